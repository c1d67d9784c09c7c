import { type Edge, edgesInOrder, type Graph } from '../graph/index.js'
import {
  formatFingerprint,
  isPackageName,
  type Manifest,
  newFingerprint,
  packageNameFrom,
  RawZon,
  setField,
  ZonEnum,
} from '../manifest/index.js'
import { parseHash } from '../store/index.js'

export function isLegacyHash(hash: string): boolean {
  return parseHash(hash)?.form === 'legacy'
}

/** Entries in the user's own manifests that hold a `1220` hash. */
export function ownLegacyEdges(graph: Graph): Edge[] {
  return edgesInOrder(graph, 'all').filter(({ from, target }) => !from.fetched && isLegacyHash(target.id))
}

/**
 * The hash that Zig 0.16 gives a package pinned by a legacy one. The new form holds the package's size, so for one that
 * could not be fetched this is a stand-in, which lets the dependent's manifest parse.
 */
export function modernHash(graph: Graph, legacy: string): string {
  const standIn = Buffer.concat([Buffer.from('ffff000000000000', 'hex'), Buffer.from(legacy.slice(4, 54), 'hex')])
  return graph.nodes.get(legacy)?.fetched?.stored.index.hash ?? `N-V-${standIn.toString('base64url')}`
}

export function lacksIdentity(manifest: Manifest): boolean {
  return manifest.nameIsString || manifest.fingerprint === undefined
}

/** Gives an old manifest the enum name and fingerprint that Zig now demands. A fixed `id` makes the result repeatable. */
export function withIdentity(source: Buffer, manifest: Manifest, id?: bigint): Buffer {
  const name = isPackageName(manifest.name) ? manifest.name : packageNameFrom(manifest.name)
  const fresh = newFingerprint(name)
  const low = (manifest.fingerprint ?? id ?? fresh) & 0xffffffffn
  const fingerprint = new RawZon(formatFingerprint(((fresh >> 32n) << 32n) | low))
  return setField(setField(source, ['name'], new ZonEnum(name)), ['fingerprint'], fingerprint)
}
