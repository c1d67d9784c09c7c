import path from 'node:path'
import { ZpmError } from '../core/index.js'
import { MANIFEST_FILE, setField } from '../manifest/index.js'
import type { Project } from '../project/index.js'
import { compareVersions, lineOf, type Release } from '../resolver/index.js'
import { keepsPath } from '../store/index.js'
import { brokenPromises, declareModule, frozenModule } from './freeze.js'
import { modulesOfPackage } from './libraries.js'

export interface FreezeResult {
  module: string
  /** Null if the root already has the module, which is then left as it is. */
  file: string | null
  names: string[]
}

function ownModules(project: Project): ReturnType<typeof modulesOfPackage> {
  const manifest = project.manifest()
  return modulesOfPackage({ folder: project.root, manifest }, manifest.name)
}

/** Writes the auto-import module of the project's current version. */
export function freezeModule(project: Project): FreezeResult {
  const { version, paths } = project.manifest()
  const module = `imports${version.split('.').slice(0, 2).join('_')}`
  const { reader, rootFile } = ownModules(project)[0] ?? {}
  if (reader?.names() === undefined || rootFile === undefined) {
    throw new ZpmError('AUTO_IMPORT_INVALID', 'build.zig exports no module whose root file zpm can read', {
      hint: 'Export one with b.addModule("name", .{ .root_source_file = b.path("src/root.zig") })',
    })
  }
  if (reader.versionedModules().includes(module)) return { module, file: null, names: reader.names(module) ?? [] }
  const file = path.posix.join(path.posix.dirname(rootFile), `${module}.zig`)
  const [rootPath, modulePath] = [path.join(project.root, rootFile), path.join(project.root, file)]
  const declared = declareModule(project.changes.read(rootPath) as Buffer, module)
  if (declared === undefined || project.changes.read(modulePath) !== undefined) {
    const problem =
      declared === undefined
        ? `${rootFile} cannot take another declaration`
        : `${file} exists, but ${rootFile} does not export it`
    throw new ZpmError('AUTO_IMPORT_INVALID', problem, {
      hint: `Add \`pub const ${module} = @import("${module}.zig");\` by hand`,
    })
  }
  const { source, names } = frozenModule(reader, path.posix.basename(rootFile))
  project.changes.write(modulePath, Buffer.from(source))
  project.changes.write(rootPath, declared)
  if (paths && !keepsPath(paths, file))
    project.editManifest((text) => setField(text, ['paths'], [...paths, file], MANIFEST_FILE))
  return { module, file, names }
}

/** Refuses a release that changes an auto-import module published within its compatible line. */
export async function checkPublishedImports(
  project: Project,
  name: string,
  releases: readonly Release[],
): Promise<void> {
  const { version } = project.manifest()
  const source = project.context.sources.registry(name)
  const inLine = releases
    .filter((release) => !release.yanked && lineOf(release.version) === lineOf(version))
    .map((release) => release.version)
  // Each release was checked against those before it, so the last of each minor version speaks for the rest.
  const lastOfMinor = new Map(inLine.sort(compareVersions).map((published) => [published.split('.')[1], published]))
  const own = ownModules(project)
  const details: string[] = []
  for (const published of lastOfMinor.values()) {
    const { stored, manifest } = await source.fetch({ kind: 'release', version: published })
    for (const { module, reader } of modulesOfPackage({ folder: stored.folder, manifest }, manifest?.name ?? name)) {
      const next = own.find((library) => library.module === module)?.reader
      const broken = reader ? brokenPromises(reader, next, compareVersions(published, version) > 0) : []
      details.push(...broken.map((line) => `${line}, compared with ${published}`))
    }
  }
  if (details.length === 0) return
  throw new ZpmError('AUTO_IMPORT_FROZEN', `${name} ${version} changes a published auto-import module`, {
    details,
    hint: 'Restore its names. New ones go in a new module: raise the minor version and run `zpm imports freeze`',
  })
}
