import { isHttpUrl, redact, ZpmError } from '../core/index.js'
import { type HttpClient, statusError } from '../network/index.js'
import { asObject, asText, type JsonObject, parseJson } from '../registry-client/index.js'

export interface Advisory {
  id: string
  aliases: string[]
  summary: string | null
  /** The source's own word, such as `HIGH`, or else a CVSS vector. */
  severity: string | null
  /** The commits that mend it. */
  fixedIn: string[]
}

/** OSV can be asked about a commit, or about a tag of a repository. */
export type Query = { commit: string } | { package: { ecosystem: 'GIT'; name: string }; version: string }

/** Stops a server that would give page after page. */
const MAX_PAGES = 100

const objectsIn = (value: unknown): JsonObject[] => (Array.isArray(value) ? value.map(asObject) : [])

function toAdvisory(record: JsonObject): Advisory {
  const ranges = objectsIn(record.affected).flatMap((affected) => objectsIn(affected.ranges))
  const events = ranges.flatMap((range) => (range.type === 'GIT' ? objectsIn(range.events) : []))
  return {
    id: record.id as string,
    aliases: Array.isArray(record.aliases) ? record.aliases.flatMap((alias) => asText(alias) ?? []) : [],
    summary: asText(record.summary) ?? asText(record.details)?.trim().split('\n')[0]?.slice(0, 200) ?? null,
    severity:
      asText(asObject(record.database_specific).severity) ?? asText(objectsIn(record.severity)[0]?.score) ?? null,
    fixedIn: [...new Set(events.flatMap(({ fixed }) => asText(fixed) ?? []))],
  }
}

/** OSV answers `{}` where it knows of nothing. So any other reply without a list or a token is not OSV's, and not a clean one. */
function readPage(body: Buffer, url: string): { records: JsonObject[]; token: string | undefined } {
  const page = parseJson(body, `The reply from ${redact(url)}`)
  const { vulns = [], next_page_token: token } = asObject(page)
  const keys = Object.keys(asObject(page))
  const isKnown = asObject(page) === page && (keys.length === 0 || keys.includes('vulns') || typeof token === 'string')
  const records = objectsIn(vulns)
  if (isKnown && Array.isArray(vulns) && records.every(({ id }) => typeof id === 'string'))
    return { records, token: asText(token) || undefined }
  throw new ZpmError('FETCH_FAILED', `The reply from ${redact(url)} is not one of OSV's`, { hint: 'Check ZPM_OSV_URL' })
}

/** The advisories that match a query, without those that were withdrawn. */
export async function advisoriesFor(http: HttpClient, server: string, query: Query): Promise<Advisory[]> {
  if (!isHttpUrl(server))
    throw new ZpmError('CONFIG_INVALID', 'osv_url must be an http(s) URL', { hint: 'Correct it, or remove it' })
  const url = `${server.replace(/\/v1(\/query)?$/, '')}/v1/query`
  const found = new Map<string, Advisory>()
  let token: string | undefined
  for (let pages = 0; pages < MAX_PAGES; pages++) {
    const body = JSON.stringify({ ...query, page_token: token })
    const reply = await http.request(url, {
      method: 'POST',
      body,
      isRepeatable: true,
      headers: { 'content-type': 'application/json' },
    })
    if (reply.status !== 200) throw statusError(reply.status, url)
    const page = readPage(reply.body, url)
    for (const record of page.records) if (!record.withdrawn) found.set(record.id as string, toAdvisory(record))
    token = page.token
    if (token === undefined) return [...found.values()]
  }
  throw new ZpmError('FETCH_FAILED', `${redact(url)} gave more than ${MAX_PAGES} pages`, { hint: 'Try again later' })
}
