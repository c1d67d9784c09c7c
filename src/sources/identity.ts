import path from 'node:path'
import type { Limits } from '../core/index.js'
import type { DependencyEntry } from '../manifest/index.js'
import { parseHash } from '../store/index.js'
import { manifestOfFolder } from './folder-source.js'

/** What tells one package from another of the same name. `id` is the low half of the fingerprint, or 0 with none. */
export interface Identity {
  name: string
  id: number
}

export function idOfFingerprint(fingerprint: bigint): number {
  return Number(fingerprint & 0xffffffffn)
}

/** Undefined where neither a hash nor a folder's manifest says which package the entry holds. */
export function identityOfEntry(entry: DependencyEntry, base: string, limits: Limits): Identity | undefined {
  if (entry.path === undefined) {
    const { name, id = 0 } = parseHash(entry.hash ?? '') ?? {}
    return name === undefined ? undefined : { name, id }
  }
  const manifest = manifestOfFolder(path.resolve(base, entry.path), limits)
  return manifest && { name: manifest.name, id: idOfFingerprint(manifest.fingerprint ?? 0n) }
}

/** A package from before fingerprints may gain one, and stay the same package. */
export function isSamePackage(before: Identity, after: Identity): boolean {
  return before.name === after.name && (before.id === after.id || before.id === 0)
}
