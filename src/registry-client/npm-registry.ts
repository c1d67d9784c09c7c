import { createHash } from 'node:crypto'
import fs from 'node:fs'
import { hasCode, isHttpUrl, maskSecrets, memoized, type Reporter, redact, ZpmError } from '../core/index.js'
import { type HttpClient, type HttpReply, statusError } from '../network/index.js'
import type { Store } from '../store/index.js'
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

const JSON_BODY = { 'content-type': 'application/json', accept: 'application/json' }

/** What a registry said when it refused, with the next step for that status. */
export function refusal(reply: HttpReply, location: string): ZpmError {
  const { code, message, hint } = statusError(reply.status)
  const reason = /"error"\s*:\s*"([^"]{1,300})/.exec(maskSecrets(reply.body.toString()).slice(0, 2000))?.[1]
  const hints: Record<number, string> = {
    401: `The credentials are missing or wrong. Run \`zpm login ${location}\`, or set ZPM_AUTH`,
    403: `Check that your token may do this, or run \`zpm login ${location}\``,
    413: "Leave large files out of .paths, or raise the registry's size limit",
  }
  return new ZpmError(code, `The registry ${location} answered ${message}${reason ? `: ${reason}` : ''}`, {
    hint: hints[reply.status] ?? hint ?? "Check the registry's address",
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
  ) {}

  private urlOf(name: string): string {
    return `${this.location}/${name.replace('/', '%2f')}`
  }

  /** The package's document, asked for by ETag. Offline, the last one that was seen. */
  private async packument(name: string): Promise<JsonObject> {
    const url = this.urlOf(name)
    const saved = await this.store.readReply(redact(url))
    const headers = { accept: 'application/json', ...(saved?.etag ? { 'if-none-match': saved.etag } : {}) }
    const reply = await this.http.request(url, { headers }).catch((error: unknown) => {
      if (saved && hasCode(error, 'OFFLINE')) return undefined
      throw error
    })
    if (saved && reply === undefined) {
      const day = new Date(saved.savedAt).toISOString().slice(0, 10)
      this.reporter.info(`The registry is not asked: the versions of ${name} are those that it listed on ${day}`)
    }
    if (saved && (reply === undefined || reply.status === 304)) return asObject(parseJson(saved.body, url))
    if (reply === undefined || reply.status === 404) return {}
    if (reply.status !== 200) throw refusal(reply, this.location)
    const packument = asObject(parseJson(reply.body, `The reply from ${url}`))
    const text = reply.body.toString()
    // A server may echo the token, which must not reach the disk.
    if (maskSecrets(text) === text) await this.store.saveReply(redact(url), reply.body, reply.etag)
    return packument
  }

  releases(name: string): Promise<RegistryRelease[]> {
    return memoized(this.listings, name, async () => {
      const { versions, time } = await this.packument(name)
      return Object.entries(asObject(versions)).flatMap(([version, value]) => {
        const { dist, deprecated, description } = asObject(value)
        const { tarball, integrity } = asObject(dist)
        if (!isVersion(version) || typeof tarball !== 'string' || !isHttpUrl(tarball) || !URL.canParse(tarball))
          return []
        return {
          version,
          yanked: Boolean(deprecated),
          description: asText(description),
          url: tarball,
          time: Date.parse(asText(asObject(time)[version]) ?? '') || undefined,
          integrity: asText(integrity),
        }
      })
    })
  }

  async publish(publication: Publication): Promise<void> {
    const { name, version, description, zig } = publication
    const archive = fs.readFileSync(publication.archive)
    const attachment = `${name}-${version}.tgz`
    const dist = {
      tarball: `${redact(this.location).replace('***@', '')}/${name}/-/${attachment}`,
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
    const reply = await this.http.request(this.urlOf(name), { method: 'PUT', headers: JSON_BODY, body })
    if (reply.status === 409) throw alreadyPublished(publication)
    if (reply.status >= 300) throw refusal(reply, this.location)
  }

  /** The protocol has no yank, so it is npm's deprecation. */
  async setYanked(name: string, version: string, yanked: boolean): Promise<void> {
    const current = await this.http.request(`${this.urlOf(name)}?write=true`, {
      headers: { accept: 'application/json' },
    })
    if (current.status !== 200 && current.status !== 404) throw refusal(current, this.location)
    const packument = current.status === 200 ? asObject(parseJson(current.body, this.urlOf(name))) : {}
    const versions = asObject(packument.versions)
    if (!Object.hasOwn(versions, version)) throw noSuchRelease(this, name, version)
    asObject(versions[version]).deprecated = yanked ? 'yanked' : ''
    const reply = await this.http.request(this.urlOf(name), {
      method: 'PUT',
      headers: JSON_BODY,
      body: JSON.stringify(packument),
    })
    if (reply.status >= 300) throw refusal(reply, this.location)
  }

  async search(text: string): Promise<SearchHit[]> {
    const url = `${this.location}/-/v1/search?size=100&text=${encodeURIComponent(text)}`
    const reply = await this.http.request(url, { headers: { accept: 'application/json' } })
    if (reply.status !== 200) throw refusal(reply, this.location)
    const { objects } = asObject(parseJson(reply.body, `The reply from ${url}`))
    return (Array.isArray(objects) ? objects : []).flatMap((object: unknown) => {
      const found = asObject(asObject(object).package)
      const version = asText(found.version) ?? asText(asObject(found['dist-tags']).latest) ?? null
      if (typeof found.name !== 'string') return []
      return { name: found.name, version, description: asText(found.description) ?? null, source: this.location }
    })
  }
}
