import fs from 'node:fs'
import path from 'node:path'
import { readIfPresent, rename, uniqueName } from '../core/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { compareFolder, displayPath, type FileChange, type StoredPackage } from '../store/index.js'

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
function keptOriginals(folder: string, stored: StoredPackage): Map<string, string> {
  const pairs = manifestsOf(stored).map((manifest) => {
    return [manifest, path.posix.join(path.posix.dirname(manifest), originalName(stored.hash))] as const
  })
  return new Map(pairs.filter(([, original]) => fs.existsSync(path.join(folder, original))))
}

/** Brings the manifests in `folder` to the wanted state. Every step is a rename, so the store's files stay untouched. */
export function applyRewrites(folder: string, stored: StoredPackage, rewrites: Rewrites, staging: string): boolean {
  const originals = keptOriginals(folder, stored)
  let changed = false
  const put = (file: string, content: Buffer): void => {
    const temporary = path.join(staging, uniqueName())
    fs.mkdirSync(staging, { recursive: true })
    fs.writeFileSync(temporary, content)
    rename(temporary, file)
    changed = true
  }
  for (const [manifest, original] of originals) {
    if (rewrites.has(manifest)) continue
    rename(path.join(folder, original), path.join(folder, manifest))
    changed = true
  }
  for (const [manifest, content] of rewrites) {
    const file = path.join(folder, manifest)
    const current = readIfPresent(file)
    if (current === undefined || current.equals(content)) continue
    if (!originals.has(manifest)) put(path.join(path.dirname(file), originalName(stored.hash)), current)
    put(file, content)
  }
  return changed
}

/** How `folder` differs from the published package, with the originals standing in for rewritten manifests. */
export function changesFromPublished(folder: string, stored: StoredPackage): FileChange[] {
  return compareFolder(folder, stored.index, keptOriginals(folder, stored))
}

/** How `folder` differs from what zpm lays out: the published package with exactly these rewrites. */
export function changesFromLayout(folder: string, stored: StoredPackage, rewrites: Rewrites): FileChange[] {
  const originals = keptOriginals(folder, stored)
  const wrong = [...new Set([...originals.keys(), ...rewrites.keys()])].filter((manifest) => {
    const wanted = rewrites.get(manifest)
    return wanted === undefined || !readIfPresent(path.join(folder, manifest))?.equals(wanted)
  })
  const changes = compareFolder(folder, stored.index, originals).filter((change) => !wrong.includes(change.path))
  return [...changes, ...wrong.map((manifest) => ({ path: manifest, change: 'modified' as const }))]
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
