import path from 'node:path'
import { ZpmError } from '../core/index.js'
import { MANIFEST_FILE, setField } from '../manifest/index.js'
import type { Project } from '../project/index.js'
import { compareVersions, lineOf, type Release } from '../resolver/index.js'
import type { FetchedPackage } from '../sources/index.js'
import { keepsPath } from '../store/index.js'
import { brokenPromises, deadNames, declareModule, frozenModule, without } from './freeze.js'
import { modulesOfPackage } from './libraries.js'
import { byModuleVersion } from './namespace.js'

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

const moduleOfVersion = (version: string): string => `imports${version.split('.').slice(0, 2).join('_')}`

/** The module that a release of this version could add, if the library has such modules and they lack some of its names. */
export function moduleToOffer(project: Project, version: string): { module: string; gained: string[] } | undefined {
  const module = moduleOfVersion(version)
  const reader = ownModules(project)[0]?.reader
  const latest = reader?.versionedModules().at(-1)
  if (reader === undefined || latest === undefined || byModuleVersion(module, latest) <= 0) return undefined
  const gained = without(reader.names() ?? [], reader.names(latest) ?? [])
  return gained.length > 0 ? { module, gained } : undefined
}

/** Writes the auto-import module of the project's current version. */
export function freezeModule(project: Project): FreezeResult {
  const { version, paths } = project.manifest()
  const module = moduleOfVersion(version)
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

/** Refuses auto-import modules that no dependent could use. One of another line may be a `@compileError` that names its successor. */
export function checkOwnImports(project: Project): void {
  const line = lineOf(project.manifest().version)
  const isOfLine = (module: string): boolean => lineOf(`${module.slice('imports'.length).replace('_', '.')}.0`) === line
  const details = ownModules(project).flatMap(({ reader }) => {
    const isOffered = (module: string): boolean => isOfLine(module) || reader?.names(module) !== undefined
    return reader ? deadNames(reader, reader.versionedModules().filter(isOffered)) : []
  })
  if (details.length === 0) return
  throw new ZpmError('AUTO_IMPORT_FROZEN', 'An auto-import module has a name that leads nowhere', {
    details,
    hint: 'Point it at what has taken its place. The name itself must stay',
  })
}

/** A release that others may have locked. */
export interface EarlierRelease extends Pick<FetchedPackage, 'folder' | 'manifest'> {
  version: string
}

/** Refuses `version` if it changes an auto-import module of an earlier release in its compatible line. */
export function checkFrozenImports(
  project: Project,
  { name, version }: { name: string; version: string },
  releases: readonly EarlierRelease[],
): void {
  const own = ownModules(project)
  const details: string[] = []
  for (const earlier of releases.filter((release) => lineOf(release.version) === lineOf(version))) {
    for (const { module, reader } of modulesOfPackage(earlier, earlier.manifest?.name ?? name)) {
      if (!reader?.versionedModules().length) continue
      const next = own.find((library) => library.module === module)
      if (next?.rootFile !== undefined && next.reader?.names() === undefined) throw unreadable(next.rootFile)
      const broken = brokenPromises(reader, next?.reader, compareVersions(earlier.version, version) > 0)
      details.push(...broken.map((line) => `${line}, compared with ${earlier.version}`))
    }
  }
  if (details.length === 0) return
  throw new ZpmError('AUTO_IMPORT_FROZEN', `${name} ${version} changes a published auto-import module`, {
    details,
    hint: 'Restore its names. New ones go in a new module: raise the minor version and run `zpm imports freeze`',
  })
}

function unreadable(rootFile: string): ZpmError {
  return new ZpmError(
    'AUTO_IMPORT_INVALID',
    `${rootFile} has a syntax error, so zpm cannot read its auto-import modules`,
    {
      hint: `\`zpm zig ast-check ${rootFile}\` shows it`,
    },
  )
}

/** As `checkFrozenImports`, for the releases that a registry holds under `name`. */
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
  const earlier: EarlierRelease[] = []
  for (const published of lastOfMinor.values())
    earlier.push({ ...(await source.fetch({ kind: 'release', version: published })), version: published })
  checkFrozenImports(project, { name, version }, earlier)
}
