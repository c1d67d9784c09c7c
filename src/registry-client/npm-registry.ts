import { createHash } from 'node:crypto'
import fs from 'node:fs'
import { dayOf, hasCode, isHttpUrl, maskSecrets, memoized, type Reporter, redact, ZpmError } from '../core/index.js'
import type { HttpClient, HttpReply } from '../network/index.js'
import type { Store } from '../store/index.js'
import { forwarded, NameRefused, reasonIn, refusal } from './refusal.js'
import {
  alreadyPublished,
  asObject,
  asText,
  isVersion,
  type JsonObject,
  noSuchRelease,
  type Publication,
  parseJson,
  type Registry,
  type RegistryRelease,
  type SearchHit,
} from './registry.js'

const ACCEPT_JSON = { accept: 'application/json' }

const WRITE_HINTS = {
  404: "Check the registry's address and your token. GitLab takes changes only at a project's address",
}

/** A search hit's full name. Gitea gives the scope apart from it. */
function nameOfHit(name: string, scope: string | undefined): string {
  return scope?.startsWith('@') && !name.startsWith('@') ? `${scope}/${name}` : name
}

function releasesIn({ versions, time }: JsonObject): RegistryRelease[] {
  return Object.entries(asObject(versions)).flatMap(([version, value]) => {
    const { dist, deprecated, description } = asObject(value)
    const { tarball, integrity, shasum } = asObject(dist)
    if (!isVersion(version) || typeof tarball !== 'string' || !isHttpUrl(tarball) || !URL.canParse(tarball)) return []
    const sha1 = asText(shasum) ? `sha1-${Buffer.from(String(shasum), 'hex').toString('base64')}` : undefined
    return {
      version,
      yanked: Boolean(deprecated),
      description: asText(description),
      url: tarball,
      time: Date.parse(asText(asObject(time)[version]) ?? '') || undefined,
      integrity: [asText(integrity), sha1].filter(Boolean).join(' ') || undefined,
    }
  })
}

export class NpmRegistry implements Registry {
  readonly remote = true
  private readonly listings = new Map<string, Promise<RegistryRelease[]>>()

  constructor(
    readonly location: string,
    private readonly http: HttpClient,
    private readonly store: Store,
    private readonly reporter: Reporter,
    /** The other origins that may answer for a package. */
    private readonly metadataOrigins: readonly string[],
  ) {}

  private urlOf(name: string): string {
    return `${this.location}/${name.replace('/', '%2f')}`
  }

  /** The package's document, asked for by ETag. Offline, the last one that was seen. */
  private async packument(name: string): Promise<JsonObject> {
    const url = this.urlOf(name)
    const saved = await this.store.readReply(redact(url))
    const headers = { accept: 'application/json', ...(saved?.etag ? { 'if-none-match': saved.etag } : {}) }
    const reply = await this.http
      .request(url, { headers, otherOrigins: this.metadataOrigins })
      .catch((error: unknown) => {
        if (saved && hasCode(error, 'OFFLINE')) return undefined
        throw error
      })
    if (saved && reply === undefined) {
      const day = new Date(saved.savedAt).toISOString().slice(0, 10)
      this.reporter.info(`The registry is not asked: the versions of ${name} are those that it listed on ${day}`)
    }
    if (saved && (reply === undefined || reply.status === 304)) return asObject(parseJson(saved.body, url))
    if (reply === undefined || reply.status === 404) return {}
    if (reply.redirectsTo) throw forwarded(this.location, name, reply.redirectsTo, this.metadataOrigins)
    if (reply.status !== 200) throw refusal(reply, this.location)
    const packument = asObject(parseJson(reply.body, `The reply from ${url}`))
    const text = reply.body.toString()
    // A server may echo the token, which must not reach the disk.
    if (maskSecrets(text) === text) await this.store.saveReply(redact(url), reply.body, reply.etag)
    return packument
  }

  /** What the registry itself holds now. A name that it redirects elsewhere is one that it does not have. */
  private async ownPackument(name: string, query = ''): Promise<JsonObject> {
    const url = this.urlOf(name)
    const reply = await this.http.request(url + query, { headers: ACCEPT_JSON, otherOrigins: [] })
    if (reply.status === 404 || reply.redirectsTo) return {}
    if (reply.status !== 200) throw refusal(reply, this.location)
    return asObject(parseJson(reply.body, `The reply from ${url}`))
  }

  /** Publishing and deprecating are one route, and GitLab tells them apart by the header alone. */
  private put(name: string, command: 'publish' | 'deprecate', body: string): Promise<HttpReply> {
    const headers = { ...ACCEPT_JSON, 'content-type': 'application/json', 'npm-command': command }
    return this.http.request(this.urlOf(name), { method: 'PUT', headers, body, otherOrigins: [] })
  }

  releases(name: string): Promise<RegistryRelease[]> {
    return memoized(this.listings, name, async () => releasesIn(await this.packument(name)))
  }

  async ownReleases(name: string): Promise<RegistryRelease[]> {
    try {
      return releasesIn(await this.ownPackument(name))
    } catch (error) {
      if (hasCode(error, 'OFFLINE')) return this.releases(name)
      throw error
    }
  }

  /** Without the credentials that the registry's own address may hold. */
  private archiveUrl(name: string, file: string): string {
    return `${redact(this.location).replace('***@', '')}/${name}/-/${file}`
  }

  expectedUrl(name: string, version: string): string {
    return this.archiveUrl(name, `${name.replace(/^@.*\//, '')}-${version}.tgz`)
  }

  async publish(publication: Publication): Promise<void> {
    const { name, version, description, zig } = publication
    const archive = fs.readFileSync(publication.archive)
    const attachment = `${name}-${version}.tgz`
    const dist = {
      tarball: this.archiveUrl(name, attachment),
      shasum: createHash('sha1').update(archive).digest('hex'),
      integrity: `sha512-${createHash('sha512').update(archive).digest('base64')}`,
    }
    const body = JSON.stringify({
      _id: name,
      name,
      description,
      'dist-tags': { [version.includes('-') ? 'next' : 'latest']: version },
      versions: { [version]: { _id: `${name}@${version}`, name, version, description, keywords: ['zig'], zig, dist } },
      _attachments: {
        [attachment]: {
          content_type: 'application/octet-stream',
          data: archive.toString('base64'),
          length: archive.length,
        },
      },
    })
    const reply = await this.put(name, 'publish', body)
    if (reply.status < 300) return
    // GitLab says so with 403, and an older Gitea with 400.
    if (reply.status === 409 || /already exists/i.test(reasonIn(reply))) throw alreadyPublished(publication)
    const error = refusal(reply, this.location, WRITE_HINTS)
    if (![400, 422].includes(reply.status) || !/\bname\b/i.test(reasonIn(reply))) throw error
    throw new NameRefused(error.code, error.message, { hint: 'Check .name, and .zpm.scope or --scope' })
  }

  /** The protocol has no yank, so it is npm's deprecation. */
  async setYanked(name: string, version: string, yanked: boolean): Promise<void> {
    const packument = await this.ownPackument(name, '?write=true')
    const versions = asObject(packument.versions)
    if (!Object.hasOwn(versions, version)) throw noSuchRelease(this, name, version)
    asObject(versions[version]).deprecated = yanked ? 'yanked' : ''
    const reply = await this.put(name, 'deprecate', JSON.stringify(packument))
    if (reply.status < 300) return
    const unsupported = 'The registry may not support deprecation, as Gitea 1.25 does not. Publish a newer version'
    throw refusal(reply, this.location, { ...WRITE_HINTS, 400: unsupported })
  }

  async search(text: string): Promise<SearchHit[]> {
    const url = `${this.location}/-/v1/search?size=100&text=${encodeURIComponent(text)}`
    const reply = await this.http.request(url, { headers: ACCEPT_JSON, otherOrigins: this.metadataOrigins })
    if (reply.redirectsTo || [404, 405, 501].includes(reply.status)) {
      throw new ZpmError('NOT_FOUND', `The registry ${this.location} offers no search (HTTP ${reply.status})`, {
        hint: "Check its address, or look the name up on the registry's site",
      })
    }
    if (reply.status !== 200) throw refusal(reply, this.location)
    const { objects } = asObject(parseJson(reply.body, `The reply from ${url}`))
    return (Array.isArray(objects) ? objects : []).flatMap((object: unknown) => {
      const found = asObject(asObject(object).package)
      const version = asText(found.version) ?? asText(asObject(found['dist-tags']).latest) ?? null
      if (typeof found.name !== 'string') return []
      return {
        name: nameOfHit(found.name, asText(found.scope)),
        version,
        description: asText(found.description) ?? null,
        source: this.location,
        changed: dayOf(Date.parse(asText(found.date) ?? '')),
      }
    })
  }
}
