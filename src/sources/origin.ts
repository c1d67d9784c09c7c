import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import { isHttpUrl, isInside, portablePath, statIfPresent, ZpmError } from '../core/index.js'
import type { Dependency } from '../manifest/index.js'
import { parseHash } from '../store/index.js'
import { parseGitUrl } from './spec.js'

/** The package whose manifest holds a URL. */
export interface Declarer {
  /** Its folder. A relative `file:` URL starts here. */
  base: string
  /** Set if it was fetched. Its folder is then all of this machine that its URLs may reach. */
  confinedTo?: string
  /** Lets a fetched package name a `git+file:` URL, because it came from one itself. */
  localGit?: boolean
}

type UrlKind =
  | { kind: 'git'; repository: string; ref: string | undefined; isLocal: boolean }
  | { kind: 'remote-archive' }
  | { kind: 'local-archive'; isRelative: boolean }
  /** The error waits until the package is needed, which a lazy or overridden one may never be. */
  | { kind: 'unsupported'; error: ZpmError }

export type UrlOrigin = Declarer & UrlKind & { url: string }

/** A release comes from whichever registry is set for its name, and from `fallback` if none is. */
export interface RegistryOrigin {
  kind: 'registry'
  name: string
  version: string
  fallback: UrlOrigin | undefined
}

/** Where a fetched package comes from. */
export type Origin = UrlOrigin | RegistryOrigin

function kindOfUrl(url: string): UrlKind {
  if (/^file:/i.test(url)) return { kind: 'local-archive', isRelative: !/^file:\//i.test(url) }
  if (isHttpUrl(url) && URL.canParse(url)) return { kind: 'remote-archive' }
  if (!url.startsWith('git+')) {
    const hint = 'A .url starts with https://, http://, git+https://, git+ssh://, git+file:// or file:'
    return { kind: 'unsupported', error: new ZpmError('DEPENDENCY_INVALID', `zpm cannot fetch from ${url}`, { hint }) }
  }
  try {
    const { repository, ref, isLocal } = parseGitUrl(url)
    return { kind: 'git', repository, ref, isLocal }
  } catch (error) {
    if (error instanceof ZpmError) return { kind: 'unsupported', error }
    throw error
  }
}

/** The one place where a manifest's URL is told apart by its text. */
export function parseOrigin(url: string, { base, confinedTo, localGit }: Declarer): UrlOrigin {
  return { url, base, confinedTo, localGit, ...kindOfUrl(url) }
}

export function registryOrigin(name: string, version: string, fallback?: UrlOrigin): RegistryOrigin {
  return { kind: 'registry', name, version, fallback }
}

/** An entry that a registry gave is fetched from the registry that is set here, wherever its author's was. */
export function originOfEntry({ spec, hash }: Dependency, url: string, declarer: Declarer): Origin {
  const origin = parseOrigin(url, declarer)
  const name = /^(?:@\w[\w.-]*\/)?\w[\w.-]*(?=@|$)/.exec(spec ?? '')?.[0]
  const version = parseHash(hash ?? '')?.version
  const isRelease = name && version && (url.endsWith(`-${version}.tgz`) || url.endsWith(`/${version}/package.tar.gz`))
  return isRelease ? registryOrigin(name, version, origin) : origin
}

/** Undefined for a release that no manifest gives a URL. */
export function urlOriginOf(origin: Origin): UrlOrigin | undefined {
  return origin.kind === 'registry' ? origin.fallback : origin
}

/** The same package from another URL. A release stays one. */
export function withUrl(origin: Origin, url: UrlOrigin): Origin {
  return origin.kind === 'registry' ? { ...origin, fallback: url } : url
}

export function isOnThisMachine(origin: Origin): boolean {
  return origin.kind === 'local-archive' || (origin.kind === 'git' && origin.isLocal)
}

export function reachesOutside(origin: UrlOrigin): ZpmError {
  return new ZpmError(
    'DEPENDENCY_INVALID',
    `A fetched package may not reach this machine's files, as ${origin.url} does`,
    {
      hint: "Tell the package's author, or replace that dependency under .zpm.overrides",
    },
  )
}

/** The file of a local archive, by Zig's rule: percent-decoded, and the host ignored. */
export function fileOfOrigin(origin: UrlOrigin): string {
  const written = origin.url.replace(/^file:(\/\/[^/]*)?/i, '').replace(/[?#].*$/s, '')
  let decoded: string
  try {
    decoded = decodeURIComponent(written)
  } catch {
    decoded = written
  }
  if (decoded.includes('\0')) throw new ZpmError('DEPENDENCY_INVALID', `${origin.url} is not a valid URL`)
  if (origin.confinedTo === undefined) {
    return /^\/[a-z]:/i.test(written) ? fileURLToPath(`file://${written}`) : path.resolve(origin.base, decoded)
  }
  const file = path.join(origin.base, decoded)
  const leaves = (resolve: (name: string) => string): boolean =>
    !isInside(resolve(origin.confinedTo ?? ''), resolve(file))
  if (leaves(path.resolve) || (statIfPresent(file) && leaves(fs.realpathSync))) throw reachesOutside(origin)
  return file
}

/** Across drives this gives `file:E%3A/folder/name`. Zig for Windows opens that, and not `file:///E:/folder/name`. */
export function relativeFileUrl(home: string, file: string): string {
  return `file:${portablePath(home, file).split('/').map(encodeURIComponent).join('/')}`
}
