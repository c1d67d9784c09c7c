import fs from 'node:fs'
import path from 'node:path'
import { diskPath, displayPath } from '../archive/index.js'
import { readIfPresent, unrecorded, ZpmError } from '../core/index.js'
import { type Contents, isPackagePath, mergeLines, RECORD_FILE, readRecord } from '../patches/index.js'
import { type FileChange, filesThatDiffer, folderMatchesHash, type StoredPackage } from '../store/index.js'
import { changedByBuildsIn, generatedIn, withoutGenerated } from './generated.js'
import { renamedGitFiles } from './git-files.js'
import {
  changesFromPublished,
  editedRewrites,
  findOriginals,
  keptOriginals,
  type Rewrites,
  withoutSeal,
} from './private-manifests.js'

/** One folder of the tree. `name` is the hash that the compiler looks for. */
export interface TreeEntry {
  /** The hash that the lockfile has. It differs from `name` where a legacy hash was mended. */
  id: string
  name: string
  /** The patched copy, if there is one. */
  stored: StoredPackage
  rewrites: Rewrites
  /** The `contentHash` of the patched copy. */
  patched?: string
}

/** What Zig, the Finder and Vim leave in a folder that is worked in. */
const LITTER = /(^|\/)(\.?zig-cache|zig-out|zig-pkg)\/|(^|\/)\.DS_Store$|\.sw[op]$/
/** What editors and `patch` leave beside a file that they change. */
const BACKUP_SUFFIX = /(~|\.orig|\.rej)$/

function isLitter(folder: string, { path: name, change }: FileChange): boolean {
  if (change !== 'added') return false
  const isBackup = BACKUP_SUFFIX.test(name) && fs.existsSync(diskPath(folder, name.replace(BACKUP_SUFFIX, '')))
  return isBackup || LITTER.test(name)
}

export interface Edits {
  contents: Contents
  /** New files that are taken for litter. A folder of them is named once. */
  litter: string[]
}

/** Whether the folder was laid out with the patch that the entry has now, or like the entry with none. */
export function hasCurrentPatch(folder: string, { name, patched }: TreeEntry): boolean {
  // The folder is an input already, and a new record changes it.
  return unrecorded(() => readRecord(folder, name))?.patched === patched
}

/** Whether the folder is as zpm laid it out, with whatever patch it had then. */
export function isUnedited(folder: string, name: string): boolean {
  const originals = findOriginals(folder, name)
  const substitutes = new Map([...originals, ...renamedGitFiles(folder, name)])
  const record = readRecord(folder, name)
  const isByBuild = changedByBuildsIn(folder)
  const isRecord = (file: string): boolean => record !== undefined && file === RECORD_FILE
  // A package that Zig fetched has all its files from a build.
  const matches = [isRecord, (file: string) => isRecord(file) || isByBuild(file)].some((except) =>
    folderMatchesHash(folder, record?.patched ?? name, substitutes, except),
  )
  return matches && editedRewrites(folder, originals).length === 0
}

/** How the folder differs from the entry, if its record, litter and what builds made do not count. */
export function changesFromPatched(folder: string, { stored }: TreeEntry): FileChange[] {
  return withoutGenerated(folder, changesFromPublished(folder, stored)).filter(
    (change) => change.path !== RECORD_FILE && !isLitter(folder, change),
  )
}

/** Whether the file is a manifest that the user has edited into just what zpm would write there now. */
export function isWantedManifest(folder: string, { stored, rewrites }: TreeEntry, manifest: string): boolean {
  if (!keptOriginals(folder, stored).has(manifest)) return false
  const wanted = rewrites.get(manifest) ?? fs.readFileSync(path.join(stored.folder, manifest))
  const current = readIfPresent(path.join(folder, manifest))
  return current !== undefined && withoutSeal(current).content.equals(wanted)
}

function cannotSave(folder: string, name: string, problem: string, hint: string): ZpmError {
  return new ZpmError('PATCH_INVALID', `${displayPath(name)} in ${path.basename(folder)} ${problem}`, { hint })
}

/** The manifest with the user's edits, and without zpm's. */
async function withoutRewrite(folder: string, entry: TreeEntry, manifest: string, original: string): Promise<Buffer> {
  const { content, isSealOf } = withoutSeal(fs.readFileSync(path.join(folder, manifest)))
  const rewritten = entry.rewrites.get(manifest)
  const unwritten = fs.readFileSync(path.join(folder, original))
  const merged = rewritten && isSealOf(rewritten) && (await mergeLines(rewritten, unwritten, content))
  if (merged) return merged
  const hint = `Copy the file over ${original}, keep only your own edits there, and move that back to ${manifest}`
  throw cannotSave(
    folder,
    manifest,
    "has edits that zpm cannot tell from its own, which set the project's versions",
    hint,
  )
}

/** Every file in which the folder differs from the published package. zpm's own rewrites are left out. */
export async function editedFiles(folder: string, entry: TreeEntry, published: StoredPackage): Promise<Edits> {
  const originals = keptOriginals(folder, entry.stored)
  const laidOut = new Set(entry.stored.index.files.map((file) => file.path))
  const links = new Set(published.index.files.flatMap((file) => (file.kind === 'symlink' ? [file.path] : [])))
  const contents = new Map<string, Buffer | undefined>()
  const litter = new Set<string>()
  const isGenerated = generatedIn(folder)
  for (const difference of filesThatDiffer(folder, published.index, originals)) {
    const { path: name, change } = difference
    if (name === RECORD_FILE || /(^|\/)\.git(\/|$)/.test(name)) continue
    if ((isLitter(folder, difference) || isGenerated(difference)) && !laidOut.has(name)) {
      const found = LITTER.exec(name)
      litter.add(displayPath(found ? name.slice(0, found.index + found[0].length) : name))
      continue
    }
    if (!isPackagePath(name)) throw cannotSave(folder, name, 'has a name that a patch cannot hold', 'Undo that edit')
    const file = diskPath(folder, originals.get(name) ?? name)
    if (links.has(name) || (change !== 'missing' && !fs.lstatSync(file).isFile())) {
      const hint = 'Undo that edit, or override the package with a folder of your own'
      throw cannotSave(folder, name, 'is no plain file, and a patch holds only those', hint)
    }
    contents.set(name, change === 'missing' ? undefined : fs.readFileSync(file))
  }
  for (const manifest of editedRewrites(folder, originals)) {
    const [isThere, original] = [fs.existsSync(path.join(folder, manifest)), originals.get(manifest) as string]
    contents.set(manifest, isThere ? await withoutRewrite(folder, entry, manifest, original) : undefined)
  }
  return { contents, litter: [...litter] }
}
