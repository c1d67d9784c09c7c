import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { displayPath, foldersOf } from '../archive/index.js'
import {
  faultIn,
  type Limits,
  listIfPresent,
  makeStagingFolder,
  memoized,
  publishFolder,
  removeTree,
  unlessFault,
  unrecordedAsync,
} from '../core/index.js'
import { MANIFEST_FILE, readManifest } from '../manifest/index.js'
import {
  compareFolder,
  describeCollision,
  findCollisions,
  type PackageIndex,
  type Store,
  type StoredPackage,
  withContents,
} from '../store/index.js'
import { applyDiffs, readerOf } from './apply.js'
import type { Contents, Patch } from './model.js'
import { putFiles } from './put-files.js'
import { RECORD_FILE, recordBytes } from './record.js'

/** What a patch does to one package, worked out in memory. */
export interface Application {
  patch: Patch
  published: StoredPackage
  /** Empty if the package already has the whole patch. */
  contents: Contents
  manifest: Buffer | undefined
  absorbed: string[]
  leftOut: string[]
}

/** Stands in for a stored package, under the same hash. */
export interface PatchedCopy extends StoredPackage {
  /** The hash of what it really holds, which its record has too. */
  contentHash: string
}

const UNWRITABLE = ['EACCES', 'EPERM', 'EROFS', 'ENOENT']
/** Copies of other revisions and of earlier patches go once nothing has used them for this long. */
const UNUSED_AGE_MS = 60 * 60 * 1000

/** Why no disk, or not every disk, can hold the patched package. */
function misfit(index: PackageIndex, contents: Contents): string | undefined {
  const paths = index.files.map((file) => file.path)
  const folders = foldersOf(paths)
  const both = paths.find((name) => folders.has(name))
  if (both !== undefined) return `${displayPath(both)} would be both a file and a folder`
  const isOurs = (name: string): boolean => contents.get(name) !== undefined || foldersOf(contents.keys()).has(name)
  const collision = findCollisions(paths).find((pair) => pair.some(isOurs))
  return collision && describeCollision(collision, 'the package')
}

/** Makes patched copies of stored packages in `home`, and never changes the store. */
export class Patcher {
  private readonly copies = new Map<string, Promise<PatchedCopy>>()

  constructor(
    private readonly home: string,
    private readonly store: Store,
    private readonly limits: Limits,
  ) {}

  apply(published: StoredPackage, patch: Patch): Application | { conflict: string } {
    const source = published.manifest ?? Buffer.from(published.index.unlistedManifest ?? '', 'base64')
    const paths = source.length > 0 ? readManifest(source, MANIFEST_FILE, this.limits).paths : undefined
    const outcome = applyDiffs(published, paths, patch.files)
    if ('conflict' in outcome) return outcome
    const { contents } = outcome
    const index = withContents(published.index, contents)
    const conflict = index.files.some((file) => file.path === RECORD_FILE)
      ? `${RECORD_FILE} is a name that zpm needs for itself`
      : misfit(index, contents)
    if (conflict) return { conflict }
    const manifest = contents.has(MANIFEST_FILE) ? contents.get(MANIFEST_FILE) : published.manifest
    return { ...outcome, patch, published, manifest }
  }

  /** A copy from an earlier run is rehashed, and made again if it differs. */
  copyOf({ published, contents, manifest }: Application): Promise<PatchedCopy> {
    const { hash, legacyHash } = published.index
    const contentHash = withContents(published.index, contents).legacyHash
    const name = `${legacyHash.slice(4, 20)}-${contentHash.slice(4, 20)}`
    return memoized(this.copies, `${published.hash} ${name}`, async () => {
      const read = readerOf(published)
      const originals = [...contents.keys()]
        .sort()
        .map((file): [string, string | null] => [file, read(file)?.toString('base64') ?? null])
      const all = new Map([
        ...contents,
        [RECORD_FILE, recordBytes({ hashes: [hash, legacyHash], patched: contentHash, originals })],
      ])
      const index = { ...published.index, files: withContents(published.index, all).files }
      const folder = await unrecordedAsync(() => this.ensureFolder(name, published, all, index))
      return { hash: published.hash, folder, index, manifest, contentHash }
    })
  }

  private async ensureFolder(
    name: string,
    published: StoredPackage,
    contents: Contents,
    index: PackageIndex,
  ): Promise<string> {
    const folder = path.join(this.home, name)
    const isIntact = (): boolean => compareFolder(folder, index).length === 0
    if (unlessFault(UNWRITABLE, isIntact)) {
      unlessFault(UNWRITABLE, () => fs.utimesSync(folder, new Date(), new Date()))
      return folder
    }
    const inHome = unlessFault(UNWRITABLE, () => makeStagingFolder(this.home))
    const staged = inHome ?? this.folderForThisRun()
    try {
      const files = published.index.files.filter((file) => !contents.has(file.path))
      await this.store.copyOut({ ...published, index: { ...index, files } }, staged, 'auto')
      putFiles(staged, contents)
    } catch (error) {
      removeTree(staged)
      throw faultIn(staged, error)
    }
    if (inHome === undefined) return staged
    // Another process may have made it in the meantime, and be reading it.
    if (!isIntact()) removeTree(folder)
    publishFolder(staged, folder)
    unlessFault(UNWRITABLE, () => this.removeUnused())
    return folder
  }

  /** For a project that this user cannot write to. */
  private folderForThisRun(): string {
    const folder =
      unlessFault(UNWRITABLE, () => this.store.stagingFolder()) ?? fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-patch-'))
    process.once('exit', () => removeTree(folder))
    return folder
  }

  private removeUnused(): void {
    for (const folder of listIfPresent(this.home).map((name) => path.join(this.home, name))) {
      if (Date.now() - fs.lstatSync(folder).mtimeMs > UNUSED_AGE_MS) removeTree(folder)
    }
  }
}
