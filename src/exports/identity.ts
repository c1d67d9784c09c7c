import querystring from 'node:querystring'
import { parseRepositoryUrl } from '../sources/index.js'

/** Undefined for a folder, and for what only this machine has. */
export type Source = { kind: 'archive'; url: string } | { kind: 'git'; url: string; ref: string } | undefined

/** In the form that SPDX and package URLs share. */
export function downloadLocation(source: NonNullable<Source>): string {
  return source.kind === 'git' ? `git+${source.url}@${source.ref}` : source.url
}

/**
 * The manifest's version. Where that is missing or a placeholder, the tag in the package's URL, without its `v`. A ref
 * that may be a branch counts only if it is spelled as a release.
 */
export function versionOf(declared: string | undefined, url = ''): string | undefined {
  if (declared !== undefined && declared !== '0.0.0') return declared
  const ref = parseRepositoryUrl(url)?.ref ?? ''
  const isTag = /refs\/tags\/|\/releases\/download\//.test(url)
    ? /\d/.test(ref)
    : !url.includes('refs/heads/') && /^v?\d+\.\d+\.\d+([-+.][\w.+-]+)?$/.test(ref)
  return isTag ? ref.replace(/^v(?=\d)/, '') : declared
}

/** The standard has no type for Zig. One from a registry is not `pkg:npm`, which scanners would match with npm's advisories. */
export async function purlOf(name: string, version: string | undefined, source?: Source): Promise<string> {
  const { PackageURL } = await import('packageurl-js')
  const place = source && parseRepositoryUrl(source.kind === 'git' ? `git+${source.url}#${source.ref}` : source.url)
  const url = place && new URL(place.repository)
  const path = url?.pathname.replace(/^\/|(\.git)?\/?$/g, '')
  if (place && url && path) {
    const revision = place.commit ?? (place.ref === 'HEAD' ? undefined : place.ref)
    const [owner, repository, ...deeper] = path.split('/')
    return url.hostname.toLowerCase() === 'github.com' && repository && deeper.length === 0
      ? new PackageURL('github', owner, repository, revision).toString()
      : new PackageURL('git', url.host, querystring.unescape(path), revision).toString()
  }
  const qualifiers = source && { [source.kind === 'git' ? 'vcs_url' : 'download_url']: downloadLocation(source) }
  return new PackageURL('generic', undefined, name.trim() || 'unnamed', version, qualifiers).toString()
}
