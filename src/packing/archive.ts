import fs from 'node:fs'
import path from 'node:path'
import { type ArchiveEntry, writeArchive } from '../archive/index.js'
import { checkOwnImports } from '../auto-imports/index.js'
import { type Messages, removeTree } from '../core/index.js'
import type { Project } from '../project/index.js'
import { type FetchedPackage, manifestOfStored, parseOrigin, relativeFileUrl } from '../sources/index.js'
import { type PackageIndex, packageEntries, type Store } from '../store/index.js'
import { requireCompiles } from './as-dependent.js'
import { requireComplete } from './check.js'
import { withPackageJson } from './package-json.js'
import { PackedFiles } from './packed-files.js'
import { type PinnedEntry, type PublishedManifests, publishedManifests } from './published-manifests.js'
import { uncommittedWarnings } from './uncommitted.js'

export interface Packed {
  name: string
  version: string
  hash: string
  bytes: number
  files: string[]
}

export interface ArchiveOptions {
  siblings: readonly PinnedEntry[]
  /** Set if the archive is for a server, which will hold it under this name. */
  npmName?: string
  /** Takes the warnings, in place of the command's reporter. */
  messages?: Messages
  /** This command has checked the same sources already. */
  isChecked?: boolean
}

/** The files that an archive of the package `name` in this folder holds. */
export async function filesToPack(store: Store, folder: string, name: string): Promise<PackageIndex> {
  const whole = await store.inspect({ kind: 'folder', folder, label: name, working: true })
  // With `.paths = .{""}`, the archive of an earlier `zpm pack` would end up inside this one.
  const earlierPack = new RegExp(`^${name.replace(/\W/g, '.')}-\\d[^/]*\\.tar\\.gz$`)
  return { ...whole, files: whole.files.filter((file) => !earlierPack.test(file.path)) }
}

function* withManifests(entries: Iterable<ArchiveEntry>, manifests: PublishedManifests): Iterable<ArchiveEntry> {
  for (const entry of entries) {
    const content = manifests.get(entry.path.toString())
    yield content ? { path: entry.path, kind: 'file', size: content.length, content } : entry
  }
}

/** The archive goes into the store, where a member that depends on it finds it before it is uploaded. */
async function checkArchive(project: Project, archive: string, messages: Messages): Promise<void> {
  const { context, root } = project
  const { name, version } = project.manifest()
  if (!context.settings.check) return
  const stored = await context.store.add({ kind: 'archive', file: archive, label: name })
  const origin = parseOrigin(relativeFileUrl(root, archive), { base: root })
  const manifest = manifestOfStored(stored, context.settings)
  const fetched: FetchedPackage = { kind: 'fetched', folder: stored.folder, manifest, stored, origin }
  await requireCompiles(context, fetched, `${name} ${version}`, messages)
}

/** Checks and packs the project into a staging file, which lives as long as `use` runs. */
export async function withArchive<T>(
  project: Project,
  { siblings, npmName, isChecked, messages = project.context.reporter }: ArchiveOptions,
  use: (archive: string, packed: Packed) => Promise<T>,
): Promise<T> {
  const { store, settings, env } = project.context
  const { name, version } = project.manifest()
  const index = await filesToPack(store, project.root, name)
  const manifests = publishedManifests(project.root, siblings, settings)
  const files = new PackedFiles(project.root, index, manifests)
  requireComplete(files, messages)
  checkOwnImports(project)
  if (!isChecked) for (const warning of uncommittedWarnings(files, env)) messages.warn(warning)
  const staging = store.stagingFolder()
  try {
    const archive = path.join(staging, 'package.tar.gz')
    const own = withManifests(packageEntries(project.root, index), manifests)
    const entries = npmName === undefined ? own : withPackageJson(own, npmName, project.manifest(), index.files)
    await writeArchive(archive, entries, { root: 'package', gzip: true })
    const { hash } = await store.inspect({ kind: 'archive', file: archive, label: name })
    if (!isChecked) await checkArchive(project, archive, messages)
    return await use(archive, {
      name,
      version,
      hash,
      bytes: fs.statSync(archive).size,
      files: files.names,
    })
  } finally {
    removeTree(staging)
  }
}
