import { expect, test } from 'vitest'
import {
  application,
  gitBackend,
  hashOf,
  library,
  manifest,
  outcomeOf,
  Sandbox,
  serve,
  tarGz,
} from '../support/index.js'

async function scene() {
  const [box, server] = [new Sandbox(), await serve()]
  const vec = server.host(library('vec'))
  return { box, server, vec, app: box.folder('app', application({ dependencies: { vec } })) }
}

test.for(['-C app install', 'install -C app', '-C app -C src i'])('%s works in that folder', async (command) => {
  const { box, app, vec } = await scene()
  await box.ok(command)
  expect(app.tree()).toEqual([vec.hash])
})

test('-C names a folder that it cannot enter', async () => {
  expect(await new Sandbox().fails('-C absent tree', 'USAGE')).toContain('-C cannot enter absent')
})

test('-q leaves only results and warnings', async () => {
  const { app, server } = await scene()
  for (const command of ['install -q', '-q install', 'ci --quiet', `-q add ${server.host(library('log')).url}`])
    expect(await app.ok(command)).toMatchObject({ stdout: '', stderr: '' })
  const { stdout, stderr } = await app.edit('build.zig.zon', '.paths', '.zpm = .{ .odd = 1 }, .paths').ok('-q ls')
  expect([stdout, stderr]).toEqual([expect.stringContaining('vec 1.0.0'), expect.stringContaining('warning: .zpm.odd')])
})

test('-v shows each request and each program, and no secret', async () => {
  const { box, server, vec, app } = await scene()
  const files = library('repo')
  const repository = box.folder('repo')
  const repo = { url: `${repository.gitUrl}#${repository.commit(files)}`, hash: hashOf(files) }
  const url = `${vec.url.replace('//', '//me:hunter2@')}?token=hunter2`
  const { stderr } = await app.write(application({ dependencies: { vec: { ...vec, url }, repo } })).ok('build -v')
  expect(stderr).toContain(`< 200 ${server.url.replace('//', '//***@')}/${vec.hash}.tar.gz?token=***\n`)
  expect(stderr).toMatch(/^> GET .*^\$ \S+zig build$/ms)
  expect(stderr).toMatch(/^\$ git .*fetch/m)
  expect(stderr).not.toContain('hunter2')
})

test("alone, -v prints the version, and after -- it is the program's", async () => {
  const { app } = await scene()
  expect((await app.ok('-v')).stdout).toMatch(/^\d+\.\d+\.\d+\n$/)
  expect((await app.ok('build -- -v')).stderr).not.toContain('$ ')
})

test.for(['an archive', 'a repository', 'a registry'])('a wait for %s is shown', async (kind) => {
  const { box, server, app } = await scene()
  box.folder('served/repo').commit(library('repo'))
  let resolve = () => {}
  const shown = new Promise<void>((done) => {
    resolve = done
  })
  server.routes.set('*', async (request, response) => {
    await shown
    if (kind === 'a repository') gitBackend(box.folder('served'))(request, response)
    else response.end(kind === 'a registry' ? '{}' : tarGz(library('log')))
  })
  const spec = { 'an archive': `${server.url}/log.tgz`, 'a repository': `git+${server.url}/repo`, 'a registry': 'log' }[
    kind
  ]
  const child = app.start(['info', spec], { ZPM_REGISTRY: server.url })
  child.stderr.on('data', (text) => String(text).includes('Still waiting') && resolve())
  expect((await outcomeOf(child)).stderr).toContain(`Still waiting for ${new URL(server.url).host}\n`)
})

test("fmt formats the project's files, and no package", async () => {
  const [box, server] = [new Sandbox(), await serve()]
  const vec = server.host(library('vec', { source: 'const  a=1;' }))
  const app = box.folder('app', { ...application({ dependencies: { vec } }), '-odd.zig': 'const  b=1;' })
  await app.ok('vendor vendor')
  await app.ok('install')
  expect(await app.zpm('fmt --check')).toMatchObject({ code: 1, stdout: './-odd.zig\n' })
  await app.ok('fmt')
  expect([app.read('-odd.zig'), app.read(`zig-pkg/${vec.hash}/src/root.zig`)]).toEqual([
    'const b = 1;\n',
    'const  a=1;',
  ])
})

test('clean removes the output of every member, and the project builds again', async () => {
  const { box, vec } = await scene()
  const root = box.folder('repo', {
    'build.zig.zon': manifest('repo', { fields: '.zpm = .{ .workspace = .{"app"} }' }),
  })
  const app = box.folder('repo/app', application({ dependencies: { vec } }))
  await app.ok('build')
  expect((await root.ok('clean')).stdout).toMatch(/^Removed [\d.]+ MB\n$/)
  expect([app.has('zig-out'), app.has('.zig-cache/o'), app.tree()]).toEqual([false, false, [vec.hash]])
  await app.ok('clean --packages')
  expect(app.tree()).toEqual([])
  expect((await app.ok('run')).stderr).toContain('hello')
})

test('clean --packages keeps an edited package', async () => {
  const { app, vec } = await scene()
  await app.ok('install')
  await app.write({ [`zig-pkg/${vec.hash}/mine`]: '' }).ok('clean --packages')
  expect(app.has(`zig-pkg/.zpm/edited/${vec.hash}/mine`)).toBe(true)
})

test('init --lib makes a library that another project can import', async () => {
  const box = new Sandbox()
  expect((await box.json('init --lib vec')).files).toEqual(['build.zig.zon', 'build.zig', 'src/root.zig', '.gitignore'])
  expect((await box.folder('app', application()).ok('add ../vec')).stdout).toContain('@import("vec")')
})

test('a size limit is given in units', async () => {
  const { app } = await scene()
  app.write({ 'build.zig.zon': `${app.read('build.zig.zon')}${' '.repeat(3000)}` })
  expect(await app.fails('install', 'LIMIT_EXCEEDED', { ZPM_MAX_MANIFEST_BYTES: '2500' })).toContain('limit of 2.5 kB')
})
