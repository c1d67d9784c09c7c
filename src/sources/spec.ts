import path from 'node:path'
import querystring from 'node:querystring'
import { isArchive } from '../archive/index.js'
import { isHttpUrl, statIfPresent, ZpmError } from '../core/index.js'
import { isCommitId } from '../git/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { isRegistryName } from '../registry-client/index.js'
import { ARCHIVE_NAME, FORGES, forgeAt, type PageHints, readForgePage } from './forge-page.js'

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
  /** The branch or tag that led to the commit in `ref`, from the `?ref=` that `zig fetch --save` writes. */
  via?: string
  page?: PageHints
  /** The parts of the text that select nothing, which the user is told of. */
  ignored?: string[]
}

export interface RegistrySpec {
  kind: 'registry'
  name: string
  range?: string
  /** Only on the command line, and only for a name that the catalogue leads to a repository. */
  ref?: string
}

/** What a user asks for. A `path` is a folder or an archive, whichever is on the disk. */
export type Spec = GitSpec | RegistrySpec | { kind: 'url'; url: string } | { kind: 'path'; path: string }

function invalid(text: string, problem: string): ZpmError {
  return new ZpmError('SPEC_INVALID', `\`${text}\` is not a package spec: ${problem}`, {
    hint: 'Use name@range, github:owner/repo@range, git+https://…#ref, the URL of an archive, or ./folder',
  })
}

function cut(text: string, at: number): [before: string, after: string | undefined] {
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)]
}

/** Splits off `#ref` or `@range`. The `@` of `git@host` stands before the last slash, and so is left alone. */
function selector(text: string, hasLogin = true): { source: string; range?: string; ref?: string } {
  const [beforeRef, ref] = cut(text, text.indexOf('#'))
  const [beforeQuery] = cut(beforeRef, beforeRef.indexOf('?'))
  const [source, range] = cut(beforeQuery, beforeQuery.indexOf('@', hasLogin ? beforeQuery.lastIndexOf('/') + 2 : 0))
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

/** The query of a URL. A `+` there is part of a tag's name, and no space. */
export function queryOf(url: string): URLSearchParams {
  return new URLSearchParams(/^[^?#]*\?([^#]*)/.exec(url)?.[1]?.replaceAll('+', '%2B'))
}

/** Zig reads `?ref=` only as a note beside a commit. In a spec that names nothing else, it is the ref. */
function withQuery(spec: GitSpec, text: string): GitSpec {
  const query = queryOf(text)
  // A short form such as `github:` is no URL, so a `%` there is part of the ref's name.
  const ref = spec.ref && text.startsWith('git+') ? querystring.unescape(spec.ref) : spec.ref
  const noted = query.get('ref') || undefined
  const via = isCommitId(ref ?? '') ? noted : undefined
  const named = ref ?? (spec.range === undefined ? noted : undefined)
  if (via || noted === named) query.delete('ref')
  return { ...spec, ref: named, via, ignored: query.size > 0 ? [`?${query}`] : [] }
}

function parseWebUrl(text: string): Spec {
  if (!URL.canParse(text)) throw invalid(text, 'its URL is malformed')
  if (text.startsWith('file:')) return { kind: 'url', url: text }
  const isCloneUrl = /^http[^?#]*\.git\/?([@#]|\?ref=|$)/.test(text)
  const found = isCloneUrl ? undefined : readForgePage(new URL(text))
  if (found === undefined) return isCloneUrl ? parseSpec(`git+${text}`) : { kind: 'url', url: text }
  const { source, range, ref, ignored, problem, ...page } = found
  if (problem) throw invalid(text, problem)
  if (ref !== undefined && range !== undefined) throw invalid(text, 'it has both a range and a ref')
  if (/\p{Cc}/u.test(`${ref}${range}`)) throw invalid(text, 'it holds a control character')
  return { ...(parseSpec(source) as GitSpec), range, ref, ignored, page }
}

/** Git's `user@host:path`. The path starts in the user's home, which for a forge's `git` user is the root. */
function sshUrlOf(text: string): string | undefined {
  const [, user, host, place] = /^(?:git\+)?([\w.-]+)@([\w.-]+):(.+)$/.exec(text) ?? []
  if (place === undefined) return undefined
  const start = place.startsWith('/') ? '' : user === 'git' || place.startsWith('~') ? '/' : '/~/'
  return `ssh://${user}@${host}${start}${place}`
}

export function parseSpec(text: string): Spec {
  if (text.trim() === '' || /\p{Cc}/u.test(text)) throw invalid(text, 'it is empty or holds a control character')
  const sshUrl = text.startsWith('ssh://') ? text : sshUrlOf(text)
  if (sshUrl !== undefined) return parseSpec(`git+${sshUrl}`)
  if (text.startsWith('git+')) return withQuery(parseGitUrl(text), text)
  if (text.startsWith('git://')) throw invalid(text, 'git:// is not encrypted. Write git+https:// in its place')
  if (isHttpUrl(text) || text.startsWith('file:')) return parseWebUrl(text)
  const scheme = /^([a-z][\w+.-]+):/i.exec(text)?.[1]
  if (scheme !== undefined) {
    const forge = FORGES.get(scheme)
    if (forge === undefined) throw invalid(text, `zpm knows no source called ${scheme}:`)
    const { source, range, ref } = selector(text, false)
    const project = source.slice(scheme.length + 1)
    if (!/^\w[\w.-]*(\/(?!\.\.?(\/|$))[\w.-]+)+$/.test(project)) throw invalid(text, `expected ${scheme}:owner/repo`)
    return withQuery({ kind: 'git', source, repository: `${forge}/${project}`, isLocal: false, range, ref }, text)
  }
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

/** Forms that only the command line takes, since in a manifest they are paths or have no meaning. */
function parseShorthand(text: string, cwd: string): Spec | undefined {
  const [, name = '', ref] = /^([^#]+)#(.+)$/.exec(text) ?? []
  if (ref !== undefined && isRegistryName(name)) return { kind: 'registry', name, ref }
  const [, first] = /^([\w.-]+)\//.exec(text) ?? []
  if (first === undefined || statIfPresent(path.resolve(cwd, first))) return undefined
  if (forgeAt(first)) return parseSpec(`https://${text}`)
  const isRepository = /^\w[\w-]*\/\w[\w.-]*([@#]|$)/.test(text) && !ARCHIVE_NAME.test(text)
  return isRepository ? parseSpec(`github:${text}`) : undefined
}

/** Reads what a user typed or pasted in `cwd`. A bare word is a name, unless a package of that name is right there. */
export function readSpec(typed: string, cwd: string): Spec {
  const mayBePath = /^[^\0:]+$/.test(typed) && typed.length < 255
  if (mayBePath && isPackageOnDisk(path.resolve(cwd, typed))) return { kind: 'path', path: typed }
  const text = typed.trim().replace(/^["'`<](.+)["'`>]$/, '$1')
  return (/\p{Cc}/u.test(text) ? undefined : parseShorthand(text, cwd)) ?? parseSpec(text)
}
