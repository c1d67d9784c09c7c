import { type Settings, ZpmError } from '../../core/index.js'
import { isLoopback, rewriteUrl } from '../../network/index.js'
import { locationUrl, readDocument } from './documents.js'
import type { ReleaseServices } from './model.js'

const LIST_AGE_MS = 24 * 60 * 60 * 1000
const OFFICIAL_LIST = 'https://ziglang.org/download/community-mirrors.txt'

/** The official list in September 2026. A host that has since changed hands gains nothing: archives must be signed. */
const SHIPPED = [
  'https://fs.liujiacai.net/zigbuilds',
  'https://pkg.earth/zig',
  'https://pkg.hexops.org/zig',
  'https://zig-mirror.tsimnet.eu/zig',
  'https://zig.bcr.ist',
  'https://zig.chainsafe.dev',
  'https://zig.karearl.com/zig',
  'https://zig.linus.dev/zig',
  'https://zig.mirror.mschae23.de/zig',
  'https://zig.savalione.com',
  'https://zig.squirl.dev',
  'https://zig.tilok.dev',
  'https://zig.vortan.dev/zig',
  'https://ziglang.freetls.fastly.net',
  'https://zigmirror.com',
  'https://zigmirror.hryx.net/zig',
]

const listUrl = ({ zig_index }: Settings): URL => new URL('community-mirrors.txt', locationUrl(zig_index))

/** To spread the load. */
function shuffled(bases: readonly string[]): string[] {
  return bases
    .map((base) => ({ base, rank: Math.random() }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ base }) => base)
}

async function readList(url: URL, services: ReleaseServices): Promise<string> {
  const saved = await services.store.readReply(url.href)
  if (saved && Date.now() - saved.savedAt < LIST_AGE_MS) return saved.body.toString()
  try {
    const { body } = await readDocument(url, services, { retries: 0 })
    await services.store.saveReply(url.href, body)
    return body.toString()
  } catch (error) {
    if (!(error instanceof ZpmError)) throw error
    // An old list matters most when the origin is down.
    return saved?.body.toString() ?? ''
  }
}

/** The base URLs beside the index, in random order. Plain HTTP is taken only from an index on loopback. */
export async function listedMirrors(services: ReleaseServices): Promise<string[]> {
  const url = listUrl(services.settings)
  const allowed = isLoopback(url) ? /^https?:\/\/\S+$/ : /^https:\/\/\S+$/
  const lines = (await readList(url, services)).split('\n').map((line) => line.trim().replace(/\/+$/, ''))
  return shuffled(lines.filter((base) => allowed.test(base) && URL.canParse(base)))
}

/**
 * Stands in for the official list, in random order. Whoever has an index of their own gets none of these hosts, and
 * whoever rewrites ziglang.org gets only those that they rewrite too.
 */
export function shippedMirrors(settings: Settings): string[] {
  if (listUrl(settings).href !== OFFICIAL_LIST) return []
  const isRewritten = (url: string): boolean => rewriteUrl(url, settings) !== url
  const isRedirected = [OFFICIAL_LIST, settings.zig_index].some(isRewritten)
  return shuffled(SHIPPED.filter((base) => !isRedirected || isRewritten(`${base}/`)))
}
