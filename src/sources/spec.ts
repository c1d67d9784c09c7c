import path from 'node:path'
import { isArchive } from '../archive/index.js'
import { isHttpUrl, statIfPresent, ZpmError } from '../core/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { isRegistryName } from '../registry-client/index.js'

export interface GitSpec {
  kind: 'git'
  /** The spec without its range or ref, as it was written: `github:owner/repo` or `git+https://…`. */
  source: string
  /** The URL that git takes. */
  repository: string
  /** Whether it is a `file:` URL. */
  isLocal: boolean
  range?: string
  ref?: string
}

export interface RegistrySpec {
  kind: 'registry'
  name: string
  range?: string
}

/** What a user asks for. A `path` is a folder or an archive, whichever is on the disk. */
export type Spec = GitSpec | RegistrySpec | { kind: 'url'; url: string } | { kind: 'path'; path: string }

const FORGES = new Map([
  ['github', 'https://github.com'],
  ['codeberg', 'https://codeberg.org'],
  ['gitlab', 'https://gitlab.com'],
])

const ARCHIVE_NAME = /\.(tar|tgz|txz|tzst|tar\.(gz|xz|zst)|zip|jar)$/i

function invalid(text: string, problem: string): ZpmError {
  return new ZpmError('SPEC_INVALID', `\`${text}\` is not a package spec: ${problem}`, {
    hint: 'Use name@range, github:owner/repo@range, git+https://…#ref, the URL of an archive, or ./folder',
  })
}

function cut(text: string, at: number): [before: string, after: string | undefined] {
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)]
}

/** Splits off `#ref` or `@range`. The `@` of `git@host` stands before the last slash, and so is left alone. */
function selector(text: string): { source: string; range?: string; ref?: string } {
  const [beforeRef, ref] = cut(text, text.indexOf('#'))
  const [beforeQuery] = cut(beforeRef, beforeRef.indexOf('?'))
  const [source, range] = cut(beforeQuery, beforeQuery.indexOf('@', beforeQuery.lastIndexOf('/') + 2))
  if (ref !== undefined && range !== undefined) throw invalid(text, 'it has both a range and a ref')
  if (ref === '' || range === '') throw invalid(text, `nothing follows its ${ref === '' ? '#' : '@'}`)
  return { source, range, ref }
}

/** Reads a `git+…` URL. Only plain transports pass, and nothing that git or ssh could take for an option. */
export function parseGitUrl(text: string): GitSpec {
  const { source, range, ref } = selector(text)
  const repository = source.slice('git+'.length)
  if (!/^(https?|ssh|file):\/\//.test(repository))
    throw invalid(text, 'git is used over https, http, ssh and file only')
  if (!URL.canParse(repository) || /\p{Cc}/u.test(text) || /^\w+:\/\/([^/]*@)?(-|%2d)/i.test(repository)) {
    throw invalid(text, 'its URL is malformed')
  }
  return { kind: 'git', source, repository, isLocal: repository.startsWith('file:'), range, ref }
}

export function parseSpec(text: string): Spec {
  if (text.trim() === '' || /\p{Cc}/u.test(text)) throw invalid(text, 'it is empty or holds a control character')
  if (text.startsWith('git+')) return parseGitUrl(text)
  // A repository's page, as a browser shows it.
  const [, forgeName, page] =
    /^https:\/\/(github|codeberg|gitlab)\.(?:com|org)\/([\w.-]+\/[\w.-]+)\/?$/.exec(text) ?? []
  if (page !== undefined && text.startsWith(`${FORGES.get(forgeName ?? '')}/`)) return parseSpec(`${forgeName}:${page}`)
  if (isHttpUrl(text) || text.startsWith('file:')) {
    if (!URL.canParse(text)) throw invalid(text, 'its URL is malformed')
    return /^http[^?#]*\.git\/?([@#]|$)/.test(text) ? parseGitUrl(`git+${text}`) : { kind: 'url', url: text }
  }
  const scheme = /^([a-z][\w+.-]+):/i.exec(text)?.[1]
  if (scheme !== undefined) {
    const forge = FORGES.get(scheme)
    if (forge === undefined) throw invalid(text, `zpm knows no source called ${scheme}:`)
    const { source, range, ref } = selector(text)
    const project = source.slice(scheme.length + 1)
    if (!/^\w[\w.-]*(\/(?!\.\.?(\/|$))[\w.-]+)+$/.test(project)) throw invalid(text, `expected ${scheme}:owner/repo`)
    return { kind: 'git', source, repository: `${forge}/${project}`, isLocal: false, range, ref }
  }
  if (/^[\w.-]+@[\w.-]+:/.test(text)) throw invalid(text, `write it as git+ssh://${text.replace(':', '/')}`)
  if (/^[./\\]/.test(text) || ARCHIVE_NAME.test(text) || (!text.startsWith('@') && /[/\\]/.test(text))) {
    return { kind: 'path', path: text }
  }
  const [name, range] = cut(text, text.indexOf('@', 1))
  if (!isRegistryName(name)) throw invalid(text, `\`${name}\` is not a package name`)
  if (range === '') throw invalid(text, 'nothing follows its @')
  return { kind: 'registry', name, range }
}

function isPackageOnDisk(target: string): boolean {
  if (statIfPresent(target)?.isFile()) return isArchive(target)
  return ['build.zig', MANIFEST_FILE].some((name) => statIfPresent(path.join(target, name)))
}

/** Reads what a user typed in `cwd`. A bare word is a name, unless a package of that name is right there. */
export function readSpec(text: string, cwd: string): Spec {
  const mayBePath = /^[^\0:]+$/.test(text) && text.length < 255
  return mayBePath && isPackageOnDisk(path.resolve(cwd, text)) ? { kind: 'path', path: text } : parseSpec(text)
}
