import { createHash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { displayPath } from '../archive/index.js'
import { readIfPresent, rename, uniqueName } from '../core/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { compareFolder, type FileChange, type StoredPackage } from '../store/index.js'
import { publishedName, renamedGitFiles } from './git-files.js'

/** Manifest path within a package, to the bytes that this project's compiler must see there. */
export type Rewrites = ReadonlyMap<string, Buffer>

/**
 * The published manifest is kept under this name beside a rewritten one, so the folder still proves its hash.
 * No package can hold such a file itself, as it would have to know its own hash.
 */
export function originalName(hash: string): string {
  return `.zpm-original-${hash.slice(-20)}.zon`
}

function manifestsOf(stored: StoredPackage): string[] {
  return stored.index.files
    .filter((file) => file.kind === 'file' && path.posix.basename(file.path) === MANIFEST_FILE)
    .map((file) => displayPath(file.path))
}

/** Each manifest that is rewritten in `folder` now, to where its original is. */
export function keptOriginals(folder: string, stored: StoredPackage): Map<string, string> {
  const pairs = manifestsOf(stored).map((manifest) => {
    return [manifest, path.posix.join(path.posix.dirname(manifest), originalName(stored.hash))] as const
  })
  return new Map(pairs.filter(([, original]) => fs.existsSync(path.join(folder, original))))
}

const SEAL_DIGITS = 16
const sealOf = (digest: string): string => `\n// Rewritten by zpm for this project (${digest})\n`
const SEAL_BYTES = sealOf('').length + SEAL_DIGITS

/** A rewritten manifest ends with its own digest, which tells an earlier rewrite from an edit of the user's. */
export function sealed(content: Buffer): Buffer {
  const digest = createHash('sha256').update(content).digest('hex').slice(0, SEAL_DIGITS)
  return Buffer.concat([content, Buffer.from(sealOf(digest))])
}

export const isSealed = (manifest: Buffer): boolean => manifest.equals(sealed(manifest.subarray(0, -SEAL_BYTES)))

/** A rewritten manifest, edited or not, without its last line. If that is gone, it may be from any rewrite. */
export function withoutSeal(manifest: Buffer): { content: Buffer; isSealOf(rewrite: Buffer): boolean } {
  const text = manifest.toString('latin1')
  const [seal = '', digest] = /\r?\n\/\/ Rewritten by zpm for this project \((\w+)\)\s*$/.exec(text) ?? []
  return {
    content: manifest.subarray(0, manifest.length - seal.length),
    isSealOf: (rewrite) => digest === undefined || sealed(rewrite).includes(sealOf(digest)),
  }
}

/** Whether the manifest in `file` is neither the one in `published` nor a rewrite. */
function isEdited(file: string, published: string): boolean {
  const current = readIfPresent(file)
  if (current === undefined) return true
  return !isSealed(current) && !current.equals(fs.readFileSync(published))
}

/** Those of the rewritten manifests that the user has edited since. */
export function editedRewrites(folder: string, originals: ReadonlyMap<string, string>): string[] {
  return [...originals]
    .filter(([manifest, original]) => isEdited(path.join(folder, manifest), path.join(folder, original)))
    .map(([manifest]) => manifest)
}

/**
 * Brings the manifests in `folder` to the wanted state, but for edited ones, which it returns. Every step is a rename, so
 * the store's files stay untouched.
 */
export function applyRewrites(folder: string, stored: StoredPackage, rewrites: Rewrites, staging: string): string[] {
  const originals = keptOriginals(folder, stored)
  const put = (file: string, content: Buffer): void => {
    const temporary = path.join(staging, uniqueName())
    fs.mkdirSync(staging, { recursive: true })
    fs.writeFileSync(temporary, content)
    rename(temporary, file)
  }
  const edited: string[] = []
  for (const manifest of new Set([...originals.keys(), ...rewrites.keys()])) {
    const file = path.join(folder, manifest)
    const original = path.join(path.dirname(file), originalName(stored.hash))
    const wanted = rewrites.get(manifest)
    if (isEdited(file, originals.has(manifest) ? original : path.join(stored.folder, manifest))) edited.push(manifest)
    else if (wanted === undefined) rename(original, file)
    else if (!fs.readFileSync(file).equals(sealed(wanted))) {
      if (!originals.has(manifest)) put(original, fs.readFileSync(file))
      put(file, sealed(wanted))
    }
  }
  return edited
}

function withModified(changes: readonly FileChange[], manifests: readonly string[]): FileChange[] {
  const others = changes.filter((change) => !manifests.includes(change.path))
  return [...others, ...manifests.map((manifest) => ({ path: manifest, change: 'modified' as const }))]
}

function compareWith(folder: string, stored: StoredPackage, originals: ReadonlyMap<string, string>): FileChange[] {
  const changes = compareFolder(folder, stored.index, originals)
  // Only a vendor folder has renamed files, so a sound tree is spared the search for them.
  if (!changes.some(({ path }) => publishedName(path) !== path)) return changes
  return compareFolder(folder, stored.index, new Map([...originals, ...renamedGitFiles(folder, stored.hash)]))
}

/** How `folder` differs from the published package, apart from any rewrite that zpm made. */
export function changesFromPublished(folder: string, stored: StoredPackage): FileChange[] {
  const originals = keptOriginals(folder, stored)
  return withModified(compareWith(folder, stored, originals), editedRewrites(folder, originals))
}

/** How `folder` differs from what zpm lays out: the published package with exactly these rewrites. */
export function changesFromLayout(folder: string, stored: StoredPackage, rewrites: Rewrites): FileChange[] {
  const originals = keptOriginals(folder, stored)
  const wrong = [...new Set([...originals.keys(), ...rewrites.keys()])].filter((manifest) => {
    const wanted = rewrites.get(manifest)
    return wanted === undefined || !readIfPresent(path.join(folder, manifest))?.equals(sealed(wanted))
  })
  return withModified(compareWith(folder, stored, originals), wrong)
}

/** The same pairs as zpm keeps them, found by searching the folder, for when the store has lost the package. */
export function findOriginals(folder: string, hash: string, below = ''): Map<string, string> {
  const found = fs.readdirSync(path.join(folder, below), { withFileTypes: true }).flatMap((entry) => {
    const inner = path.posix.join(below, entry.name)
    if (entry.isDirectory()) return [...findOriginals(folder, hash, inner)]
    return entry.name === originalName(hash) ? [[path.posix.join(below, MANIFEST_FILE), inner] as [string, string]] : []
  })
  return new Map(found)
}
