import { asObject, asText, parseJson } from '../../registry-client/index.js'
import { locationUrl, readDocument, resolveLink } from './documents.js'
import type { ListedArchive, ReleaseServices } from './model.js'
import {
  asSha256,
  checkedVersion,
  fileNameOf,
  isFullVersion,
  isNightly,
  isSafeName,
  isWheel,
  parsePlatform,
} from './names.js'

export interface ZigIndex {
  master: string | undefined
  releases: ReadonlyMap<string, readonly ListedArchive[]>
}

/** The archives of one release in an index, which was `asked` for and came from `url`. The caller must check their names. */
export function archivesIn(release: unknown, url: URL, asked: URL): ListedArchive[] {
  return Object.entries(asObject(release)).flatMap(([target, entry]) => {
    const platform = parsePlatform(target)
    const link = resolveLink(asText(asObject(entry).tarball), url, asked)
    const sha256 = asSha256(asObject(entry).shasum)
    return platform && link && sha256 ? [{ name: fileNameOf(link), platform, url: link.href, sha256 }] : []
  })
}

/** Entries that are malformed, or whose names are unsafe, are left out. */
export async function readZigIndex(services: ReleaseServices): Promise<ZigIndex> {
  const { zig_index, zig_source, retries } = services.settings
  const asked = locationUrl(zig_index)
  // Where this index is blocked, the Python index should not have to wait long for its turn.
  const { body, url } = await readDocument(asked, services, {
    retries: zig_source === 'auto' ? Math.min(1, retries) : retries,
  })
  const releases = new Map<string, ListedArchive[]>()
  let master: string | undefined
  for (const [key, value] of Object.entries(asObject(parseJson(body, 'The index')))) {
    const version = key === 'master' ? asText(asObject(value).version) : key
    if (version === undefined || !isFullVersion(version)) continue
    if (key === 'master') master = version
    // The signature covers the name, so only a name that holds the version ties the archive to it.
    const fits = ({ name }: ListedArchive): boolean =>
      isSafeName(name) && !isWheel(name) && name.includes(`-${version}.`)
    releases.set(version, archivesIn(value, url, asked).filter(fits))
  }
  return { master, releases }
}

/** The version that a name of Mach's stands for. Only the name is taken from that index, and no archive or digest. */
export async function readMachVersion(name: string, services: ReleaseServices): Promise<string> {
  const { body } = await readDocument(locationUrl(services.settings.mach_index), services, { retries: 1 })
  return checkedVersion(asText(asObject(asObject(parseJson(body, "Mach's index"))[name]).version) ?? name)
}

/** Where the origin keeps an archive that its index does not list. */
export function customaryUrl(version: string, name: string, { settings }: ReleaseServices): string {
  const folder = isNightly(version) ? '../builds' : version
  return new URL(`${folder}/${name}`, locationUrl(settings.zig_index)).href
}
