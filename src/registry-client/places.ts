import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import { isHttpUrl, isInside, redact, statIfPresent, type Transfer, ZpmError } from '../core/index.js'
import type { GitClient } from './git.js'
import type { HttpClient } from './http.js'
import { parseGitUrl } from './spec.js'

/** Where a manifest says that a package comes from. */
export interface Origin {
  url: string
  /** The folder of the manifest that names it. A relative `file:` URL starts here. */
  base: string
  /** Set if a fetched package names it. That package's folder is then all of this machine that it may reach. */
  confinedTo?: string
  /** Lets a confined origin be a `git+file:` URL, because the package that names it came from one. */
  localGit?: boolean
}

export interface Download {
  file: string
  submodules?: string[]
}

/** One place that may give a package's archive. */
export interface Place {
  /** Free of credentials. The store remembers under this name which places gave which hash. */
  name: string
  remote: boolean
  download(staging: string, transfer: Transfer): Promise<Download>
}

export interface Clients {
  http: HttpClient
  git: GitClient
}

export function filePlace(file: string): Place {
  return {
    name: file,
    remote: false,
    download: async () => {
      const stats = statIfPresent(file)
      if (stats?.isFile()) return { file }
      throw stats
        ? new ZpmError('DEPENDENCY_INVALID', `${file} is not an archive`, { hint: 'For a folder, use .path' })
        : new ZpmError('NOT_FOUND', 'No such file')
    },
  }
}

export function httpPlace(url: string, http: HttpClient): Place {
  return {
    name: redact(url),
    remote: true,
    download: async (staging, transfer) => {
      const file = path.join(staging, 'archive')
      await http.download(url, file, transfer)
      return { file }
    },
  }
}

function reachesOutside(origin: Origin): ZpmError {
  return new ZpmError(
    'DEPENDENCY_INVALID',
    `A fetched package may not reach this machine's files, as ${origin.url} does`,
    {
      hint: "Tell the package's author, or replace that dependency under .zpm.overrides",
    },
  )
}

/** The file that a `file:` URL names, by Zig's rule: percent-decoded, and the host ignored. */
export function fileOfUrl(origin: Origin): string {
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

function gitPlace(origin: Origin, git: GitClient): Place {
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

export function originPlace(origin: Origin, clients: Clients): Place {
  if (origin.url.startsWith('git+')) return gitPlace(origin, clients.git)
  if (/^file:/i.test(origin.url)) return filePlace(fileOfUrl(origin))
  if (isHttpUrl(origin.url) && URL.canParse(origin.url)) return httpPlace(origin.url, clients.http)
  throw new ZpmError('DEPENDENCY_INVALID', `zpm cannot fetch from ${origin.url}`, {
    hint: 'A .url starts with https://, http://, git+https://, git+ssh://, git+file:// or file:',
  })
}
