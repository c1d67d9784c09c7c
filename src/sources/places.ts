import { createHash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import { isHttpUrl, isInside, redact, statIfPresent, ZpmError } from '../core/index.js'
import type { GitClient } from '../git/index.js'
import { filePlace, type HttpClient, httpPlace, type Place } from '../network/index.js'
import { noRegistry, noSuchRelease, type Registries, type Registry } from '../registry-client/index.js'
import { parseGitUrl } from './spec.js'

/** Where a manifest says that a package comes from. */
export interface Origin {
  /** Absent only for a registry's package that no manifest pins. */
  url?: string
  /** If a registry is set for this name, it is asked instead of `url`. */
  release?: { name: string; version: string }
  /** The folder of the manifest that names it. A relative `file:` URL starts here. */
  base: string
  /** Set if a fetched package names it. That package's folder is then all of this machine that it may reach. */
  confinedTo?: string
  /** Lets a confined origin be a `git+file:` URL, because the package that names it came from one. */
  localGit?: boolean
}

export interface Clients {
  http: HttpClient
  git: GitClient
  registries: Registries
}

type UrlOrigin = Origin & { url: string }

function reachesOutside(origin: UrlOrigin): ZpmError {
  return new ZpmError(
    'DEPENDENCY_INVALID',
    `A fetched package may not reach this machine's files, as ${origin.url} does`,
    {
      hint: "Tell the package's author, or replace that dependency under .zpm.overrides",
    },
  )
}

/** The file that a `file:` URL names, by Zig's rule: percent-decoded, and the host ignored. */
export function fileOfUrl(origin: UrlOrigin): string {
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

function gitPlace(origin: UrlOrigin, git: GitClient): Place {
  const { repository, ref } = parseGitUrl(origin.url)
  const remote = !repository.startsWith('file:')
  if (!remote && origin.confinedTo !== undefined && !origin.localGit) throw reachesOutside(origin)
  return {
    name: redact(origin.url),
    remote,
    download: async (staging, transfer) =>
      git.download(repository, await git.resolve(repository, ref), staging, transfer),
  }
}

async function checkIntegrity(file: string, integrity: string | undefined): Promise<void> {
  const expected = /\bsha512-(\S+)/.exec(integrity ?? '')?.[1]
  if (expected === undefined) return
  const digest = createHash('sha512')
  for await (const chunk of fs.createReadStream(file)) digest.update(chunk)
  if (digest.digest('base64') === expected) return
  throw new ZpmError('HASH_MISMATCH', "The archive does not match the registry's own checksum", {
    hint: "Try again, and tell the registry's owner if it stays so",
  })
}

/** Its name holds no address, so a package stays verified when the registry moves. */
function registryPlace(registry: Registry, name: string, version: string, clients: Clients): Place {
  return {
    name: `${name}@${version} in the registry`,
    remote: registry.remote,
    download: async (staging, transfer) => {
      const release = (await registry.releases(name)).find((candidate) => candidate.version === version)
      if (release === undefined) throw noSuchRelease(registry, name, version)
      const download = await urlPlace({ url: release.url, base: staging }, clients).download(staging, transfer)
      await checkIntegrity(download.file, release.integrity)
      return download
    },
  }
}

export function originPlace(origin: Origin, clients: Clients): Place {
  const { url, release } = origin
  const registry = release && clients.registries.for(release.name)
  if (release && registry) return registryPlace(registry, release.name, release.version, clients)
  if (url !== undefined) return urlPlace({ ...origin, url }, clients)
  const name = `${release?.name}@${release?.version} in the registry`
  return { name, remote: false, download: () => Promise.reject(noRegistry(release?.name ?? '')) }
}

function urlPlace(origin: UrlOrigin, clients: Clients): Place {
  if (origin.url.startsWith('git+')) return gitPlace(origin, clients.git)
  if (/^file:/i.test(origin.url)) return filePlace(fileOfUrl(origin))
  if (isHttpUrl(origin.url) && URL.canParse(origin.url)) return httpPlace(origin.url, clients.http)
  throw new ZpmError('DEPENDENCY_INVALID', `zpm cannot fetch from ${origin.url}`, {
    hint: 'A .url starts with https://, http://, git+https://, git+ssh://, git+file:// or file:',
  })
}
