import { application, type Folder, inside, library, printing, program, Sandbox, serve } from '../../support/index.js'
import { HOST } from '../hosts.js'
import { outputOf } from '../machine.js'
import { BUILDS } from '../releases.js'
import { archiveOf, withoutRoot } from './archive.js'
import { publisher, REGISTRY } from './stored.js'

const GEO = 'pub const vec = @import("vec");\n'
const versions = (...modules: string[]) => printing(modules.map((module) => `${module}.version`).join(' ++ " " ++ '))
const BOTH_VECS = versions('@import("vec")', '@import("geo").vec')

async function start(project: Folder, specs: string) {
  await project.ok(`config set registry ${REGISTRY} --project`)
  await project.ok(`add ${specs}`)
  return project
}

async function patchVec(project: Folder) {
  const vec = project.tree().find((hash) => hash.startsWith('vec-'))
  project.edit(`zig-pkg/${vec}/src/root.zig`, '";', '-mended";').write({ [`zig-pkg/${vec}/src/new.zig`]: '// New\n' })
  await project.ok('patch vec')
}

async function makeWorkspace(box: Sandbox) {
  const root = box.folder('workspace')
  const core = inside(root, 'libs/core').write(library('core', { source: GEO }))
  const source = versions('@import("core").vec', '@import("geo").vec')
  const cli = inside(root, 'apps/cli').write(program('cli', { source }))
  await root.ok('workspace init')
  await root.ok(`config set registry ${REGISTRY} --project`)
  await core.ok('add vec@^1.0.0')
  await cli.ok('add ../../libs/core geo@^2.0.0')
}

/** Has the build under test store each kind of project. None pins a compiler. */
export async function recordProjects() {
  const server = await serve()
  const box = new Sandbox({ ZPM_REWRITES: `${HOST}/=${server.url}/`, ZPM_CHECK: undefined })
  const publish = publisher(box, server)
  const vec = await publish('vec', '1.0.0')
  await publish('geo', '2.0.0', { dependencies: { vec }, source: GEO })
  const plain = (name: string) => start(box.folder(name, application({ source: BOTH_VECS })), 'vec@^1.0.0 geo@^2.0.0')

  await makeWorkspace(box)
  await plain('unpinned')
  await patchVec(await plain('patched'))
  const vendored = await plain('vendored')
  await patchVec(vendored)
  await vendored.ok('vendor vendor')

  const readings: Record<string, object> = {}
  for (const [name, { flags, executable }] of Object.entries(BUILDS)) {
    const project = box.folder(name)
    await project.ok(['build', '--locked', ...flags])
    readings[name] = {
      output: await outputOf(project, executable),
      tree: await project.json('tree --offline'),
      verify: await project.json('verify --offline'),
      ...(name === 'workspace' && { members: await project.json('workspace list') }),
    }
  }
  return { archive: archiveOf(box, [...Object.keys(BUILDS), 'cache/store-v1']), readings: withoutRoot(box, readings) }
}
