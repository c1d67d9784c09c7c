import fs from 'node:fs'
import path from 'node:path'
import { type ArchiveEntry, displayPath, writeArchive } from '../archive/index.js'
import { type Messages, plural, removeTree, ZpmError } from '../core/index.js'
import type { Project } from '../project/index.js'
import { type PackageIndex, packageEntries, type Store } from '../store/index.js'
import { checkPacked } from './check.js'
import { withPackageJson } from './package-json.js'
import { type PinnedEntry, type PublishedManifests, publishedManifests } from './published-manifests.js'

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

/** Checks and packs the project into a staging file, which lives as long as `use` runs. */
export async function withArchive<T>(
  project: Project,
  { siblings, npmName, messages = project.context.reporter }: ArchiveOptions,
  use: (archive: string, packed: Packed) => Promise<T>,
): Promise<T> {
  const { store, settings } = project.context
  const { name, version } = project.manifest()
  const index = await filesToPack(store, project.root, name)
  const manifests = publishedManifests(project.root, siblings, settings)
  const { problems, warnings, hint } = checkPacked(project.root, index, manifests)
  for (const warning of warnings) messages.warn(warning)
  if (problems.length > 0) {
    throw new ZpmError('PACKAGE_INCOMPLETE', `The packed copy of ${name} has ${plural(problems.length, 'fault')}`, {
      details: problems,
      hint: hint ?? 'Others get only what .paths lists. Correct .paths, or the files',
    })
  }
  const staging = store.stagingFolder()
  try {
    const archive = path.join(staging, 'package.tar.gz')
    const own = withManifests(packageEntries(project.root, index), manifests)
    const entries = npmName === undefined ? own : withPackageJson(own, npmName, project.manifest(), index.files)
    await writeArchive(archive, entries, { root: 'package', gzip: true })
    const { hash } = await store.inspect({ kind: 'archive', file: archive, label: name })
    return await use(archive, {
      name,
      version,
      hash,
      bytes: fs.statSync(archive).size,
      files: index.files.map((file) => displayPath(file.path)),
    })
  } finally {
    removeTree(staging)
  }
}
