import fs from 'node:fs'
import path from 'node:path'
import { displayPath, writeArchive } from '../archive/index.js'
import { checkPublishedImports } from '../auto-imports/index.js'
import { plural, removeTree, writeAtomic, ZpmError } from '../core/index.js'
import { formatFingerprint, type Manifest } from '../manifest/index.js'
import { checkPacked } from '../packing/index.js'
import { type Context, Project } from '../project/index.js'
import { alreadyPublished, isRegistryName, isVersion, type Publication } from '../registry-client/index.js'
import { parseSpec } from '../sources/index.js'
import { packageEntries } from '../store/index.js'

export interface Packed {
  name: string
  version: string
  hash: string
  bytes: number
  files: string[]
}

function textField(manifest: Manifest, field: string): string | undefined {
  const value = manifest.zpm.get(field)
  if (value === undefined || typeof value === 'string') return value
  throw new ZpmError('MANIFEST_INVALID', `.zpm.${field} must be a string`, { hint: 'Put it in quotes' })
}

/** Checks and packs the project into a staging file, which lives as long as `use` runs. */
async function withArchive<T>(project: Project, use: (archive: string, packed: Packed) => Promise<T>): Promise<T> {
  const { store, reporter } = project.context
  const { name, version } = project.manifest()
  const whole = await store.inspect({ kind: 'folder', folder: project.root, label: name, working: true })
  // With `.paths = .{""}`, the archive of an earlier `zpm pack` would end up inside this one.
  const files = whole.files.filter(
    (file) => !new RegExp(`^${name.replace(/\W/g, '.')}-\\d[^/]*\\.tar\\.gz$`).test(file.path),
  )
  const { problems, warnings } = checkPacked(project.root, { ...whole, files })
  for (const warning of warnings) reporter.warn(warning)
  if (problems.length > 0) {
    throw new ZpmError('PACKAGE_INCOMPLETE', `The packed copy of ${name} has ${plural(problems.length, 'fault')}`, {
      details: problems,
      hint: 'Others get only what .paths lists. Correct .paths, or the files',
    })
  }
  const staging = store.stagingFolder()
  try {
    const archive = path.join(staging, 'package.tar.gz')
    await writeArchive(archive, packageEntries(project.root, { ...whole, files }), { root: 'package', gzip: true })
    const { hash } = await store.inspect({ kind: 'archive', file: archive, label: name })
    return await use(archive, {
      name,
      version,
      hash,
      bytes: fs.statSync(archive).size,
      files: files.map((file) => displayPath(file.path)),
    })
  } finally {
    removeTree(staging)
  }
}

export function pack(context: Context, output?: string): Promise<Packed & { file: string }> {
  return withArchive(new Project(context), async (archive, packed) => {
    const file = path.resolve(context.cwd, output ?? `${packed.name}-${packed.version}.tar.gz`)
    writeAtomic(file, fs.readFileSync(archive))
    return { ...packed, file }
  })
}

export interface PublishOptions {
  scope?: string
  dryRun?: boolean
}

function registryName(manifest: Manifest, chosenScope: string | undefined): string {
  const scope = chosenScope ?? textField(manifest, 'scope')
  const name = scope === undefined ? manifest.name : `@${scope.replace(/^@/, '')}/${manifest.name}`
  if (isRegistryName(name)) return name
  throw new ZpmError('MANIFEST_INVALID', `${name} cannot be a name in a registry`, {
    hint: 'Use letters, digits, _ and -',
  })
}

export async function publish(
  context: Context,
  options: PublishOptions,
): Promise<Packed & { registry: string | null }> {
  const project = new Project(context)
  const manifest = project.manifest()
  const { version, fingerprint, minimumZigVersion } = manifest
  const name = registryName(manifest, options.scope)
  if (!isVersion(version)) {
    throw new ZpmError('MANIFEST_INVALID', `A registry cannot hold the version ${version}`, {
      hint: 'Take the +build part out of .version',
    })
  }
  const { registries } = context.fetcher
  const registry = options.dryRun ? registries.for(name) : registries.require(name)
  return withArchive(project, async (archive, packed) => {
    const zig = {
      hash: packed.hash,
      fingerprint: fingerprint === undefined ? undefined : formatFingerprint(fingerprint),
      minimum_zig_version: minimumZigVersion,
    }
    const publication: Publication = { name, version, description: textField(manifest, 'description'), archive, zig }
    const earlier = (await registry?.releases(name)) ?? []
    if (earlier.some((release) => release.version === version)) throw alreadyPublished(publication)
    await checkPublishedImports(project, name, earlier)
    if (!options.dryRun) await registry?.publish(publication)
    return { ...packed, name, registry: registry?.location ?? null }
  })
}

/** A yanked version stays for the lockfiles that have it, and is chosen for no other. */
export async function yank(
  context: Context,
  text: string,
  undo: boolean,
): Promise<{ name: string; version: string; yanked: boolean }> {
  const spec = isVersion(text)
    ? parseSpec(`${registryName(new Project(context).manifest(), undefined)}@${text}`)
    : parseSpec(text)
  if (spec.kind !== 'registry' || !isVersion(spec.range ?? '')) {
    throw new ZpmError('USAGE', `${text} is not one version of a registry's package`, {
      hint: 'Write it as name@1.2.3',
    })
  }
  const { name, range: version = '' } = spec
  await context.fetcher.registries.require(name).setYanked(name, version, !undo)
  return { name, version, yanked: !undo }
}
