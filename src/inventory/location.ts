import { isHttpUrl, isInside, redact } from '../core/index.js'
import type { Project } from '../project/index.js'
import { fileOfOrigin, type Origin, parseOrigin, type UrlOrigin } from '../sources/index.js'
import type { Item } from './inventory.js'

/** Where anyone who has the project can get a package. `origin` is for zpm's own use, and may hold a secret. */
export type Location = { origin: Origin; needsLogin: boolean } & (
  | { kind: 'archive'; url: string }
  | { kind: 'git'; url: string; ref: string | undefined }
  /** An archive inside the project, by its absolute path. */
  | { kind: 'file'; file: string }
)

/** The URL without its login, and without each part of its query that zpm would mask. An ssh user name stays. */
export function withoutSecrets(address: string): string {
  const url = new URL(address)
  url.password = ''
  if (isHttpUrl(address)) url.username = ''
  const parts = url.search.slice(1).split('&')
  url.search = parts.filter((part) => redact(`?${part}`) === `?${part}`).join('&')
  url.hash = ''
  return url.href
}

function locationOf({ top }: Project, origin: Origin, address: UrlOrigin): Location | undefined {
  const needsLogin = redact(address.url) !== address.url
  if (address.kind === 'remote-archive')
    return { kind: 'archive', origin, needsLogin, url: withoutSecrets(address.url) }
  if (address.kind === 'git' && !address.isLocal && URL.canParse(address.repository))
    return { kind: 'git', origin, needsLogin, url: withoutSecrets(address.repository), ref: address.ref }
  const file = address.kind === 'local-archive' && !address.confinedTo ? fileOfOrigin(address) : undefined
  return file !== undefined && isInside(top.root, file) ? { kind: 'file', origin, needsLogin, file } : undefined
}

/**
 * Undefined for a folder, and for a package that only this machine can get. A URL from a manifest comes before that of
 * the registry which is set here, since only the first is the same on every machine.
 */
export async function locate(project: Project, { origins }: Item): Promise<Location | undefined> {
  for (const origin of origins) {
    const address = origin.kind === 'registry' ? origin.fallback : origin
    const location = address && locationOf(project, address, address)
    if (location) return location
  }
  const { sources } = project.context
  const release = origins.find((origin) => origin.kind === 'registry')
  if (release === undefined || !sources.hasRegistry(release.name)) return undefined
  const url = await sources.urlOfRelease(release.name, release.version)
  return locationOf(project, release, parseOrigin(url, { base: project.top.root }))
}
