import { createHash } from 'node:crypto'
import fs from 'node:fs'
import { redact, ZpmError } from '../core/index.js'
import type { GitClient } from '../git/index.js'
import { filePlace, type HttpClient, httpPlace, type Place } from '../network/index.js'
import { noRegistry, noSuchRelease, type Registries, type Registry } from '../registry-client/index.js'
import { archivePlace } from './github-place.js'
import { fileOfOrigin, type Origin, parseOrigin, reachesOutside, type UrlOrigin } from './origin.js'

export interface Clients {
  http: HttpClient
  git: GitClient
  registries: Registries
}

function gitPlace(origin: UrlOrigin & { kind: 'git' }, git: GitClient): Place {
  const { repository, ref, isLocal } = origin
  if (isLocal && origin.confinedTo !== undefined && !origin.localGit) throw reachesOutside(origin)
  return {
    name: redact(origin.url),
    remote: !isLocal,
    download: async (staging, transfer, retries) =>
      git.download(repository, await git.resolve(repository, ref), staging, transfer, retries),
  }
}

const STRONGEST_FIRST = ['sha512', 'sha384', 'sha256', 'sha1']

async function checkIntegrity(file: string, integrity = ''): Promise<void> {
  const given = integrity.split(/\s+/).map((checksum) => checksum.replace(/\?.*/, ''))
  const algorithm = STRONGEST_FIRST.find((name) => given.some((checksum) => checksum.startsWith(`${name}-`)))
  if (algorithm === undefined) return
  const digest = createHash(algorithm)
  for await (const chunk of fs.createReadStream(file)) digest.update(chunk)
  if (given.includes(`${algorithm}-${digest.digest('base64')}`)) return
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
      const place = registry.remote
        ? httpPlace(release.url, clients.http, registry.location)
        : originPlace(parseOrigin(release.url, { base: staging }), clients)
      const download = await place.download(staging, transfer)
      await checkIntegrity(download.file, release.integrity)
      return download
    },
  }
}

export function originPlace(origin: Origin, clients: Clients): Place {
  switch (origin.kind) {
    case 'git':
      return gitPlace(origin, clients.git)
    case 'remote-archive':
      return archivePlace(origin.url, clients.http)
    case 'local-archive':
      return filePlace(fileOfOrigin(origin))
    case 'unsupported':
      throw origin.error
    case 'registry': {
      const { name, version, fallback } = origin
      const registry = clients.registries.for(name)
      if (registry) return registryPlace(registry, name, version, clients)
      if (fallback) return originPlace(fallback, clients)
      return {
        name: `${name}@${version} in the registry`,
        remote: false,
        download: () => Promise.reject(noRegistry(name)),
      }
    }
  }
}
