import { byCodeUnit, hasCode, limiter, ZpmError } from '../core/index.js'
import { type Inventory, type Item, withoutSecrets } from '../inventory/index.js'
import { type Context, zpmField } from '../project/index.js'
import { commitAt, isPublic, provenanceOf, publicAddress, tagsOn } from './commits.js'
import { type Advisory, advisoriesFor, type Query } from './osv.js'

interface Subject {
  name: string
  version: string | null
  hash: string
}

interface Lookup {
  repository: string
  commit: string
  /** The tags that OSV was asked about, besides the commit. */
  tags: string[]
  advisories: Advisory[]
}

export interface AuditResult {
  checked: (Subject & Lookup & { ignored: string[] })[]
  /** `failed` marks a lookup that should have worked, such as one that met an outage. */
  unchecked: (Subject & { reason: string; failed: boolean })[]
}

const AT_ONCE = 8

/** Some repositories tag one commit again every night. */
const MAX_TAGS = 4

/** A string says why the package cannot be looked up. */
async function lookUp(context: Context, item: Item, includePrivate: boolean): Promise<Lookup | string> {
  const place = provenanceOf(item)
  if (place === undefined)
    return item.origins[0]?.kind === 'registry'
      ? 'a release in a registry names no commit'
      : 'its URL names no repository'
  // The commit can still be asked about, so a host that is down only costs the tags.
  const withoutTags = (error: unknown): undefined => {
    if (!(error instanceof ZpmError)) throw error
    context.reporter.warn(`${item.label} is looked up by its commit alone: ${error.message}`)
  }
  const asked = isPublic(context, place)
  const isOpen = await (includePrivate ? asked.catch(withoutTags) : asked)
  if (!isOpen && !includePrivate) return 'it may be private. --include-private sends its commit too'
  const commit = await commitAt(context, place)
  if (commit === undefined) return 'its URL names no commit, and no tag of a repository'
  const tags = (isOpen && (await tagsOn(context, place, commit).catch(withoutTags))?.slice(-MAX_TAGS)) || []
  const byTag = (version: string): Query => ({ package: { ecosystem: 'GIT', name: publicAddress(place) }, version })
  const found = new Map<string, Advisory>()
  for (const query of [{ commit }, ...tags.map(byTag)])
    for (const advisory of await advisoriesFor(context.fetcher.http, context.settings.osv_url, query))
      found.set(advisory.id, advisory)
  const repository = place.repository.startsWith('file:') ? item.name : withoutSecrets(place.repository)
  return { repository, commit, tags, advisories: [...found.values()].sort((a, b) => byCodeUnit(a.id, b.id)) }
}

/** Asks OSV about the commit of each fetched package. Only for a public one are its repository and tags sent too. */
export async function auditPackages(
  { project, items, unavailable }: Inventory,
  includePrivate: boolean,
): Promise<AuditResult> {
  const { context, top } = project
  const ignoredIds = zpmField(top.manifest(), 'ignored_advisories')
  const unused = new Set(ignoredIds)
  const isIgnored = ({ id, aliases }: Advisory): boolean => {
    const names = [id, ...aliases].filter((name) => ignoredIds.includes(name))
    for (const name of names) unused.delete(name)
    return names.length > 0
  }
  const inTurn = limiter(AT_ONCE)
  const outcomes = items
    .filter(({ node }) => node.fetched)
    .map(async (item) => {
      const outcome = await inTurn(() => lookUp(context, item, includePrivate)).catch((error: unknown) => {
        if (!(error instanceof ZpmError) || hasCode(error, 'CONFIG_INVALID', 'OFFLINE')) throw error
        return error
      })
      return { subject: { name: item.name, version: item.version ?? null, hash: item.id }, outcome }
    })
  const result: AuditResult = { checked: [], unchecked: [] }
  for (const { subject, outcome } of await Promise.all(outcomes)) {
    if (typeof outcome === 'string') result.unchecked.push({ ...subject, reason: outcome, failed: false })
    else if (outcome instanceof ZpmError) result.unchecked.push({ ...subject, reason: outcome.message, failed: true })
    else {
      const ignored = outcome.advisories.filter(isIgnored)
      const advisories = outcome.advisories.filter((advisory) => !ignored.includes(advisory))
      result.checked.push({ ...subject, ...outcome, advisories, ignored: ignored.map(({ id }) => id) })
    }
  }
  for (const { hash, label, error } of unavailable)
    result.unchecked.push({ name: label, version: null, hash, reason: error.message, failed: true })
  if (!result.unchecked.some(({ failed }) => failed))
    for (const id of unused)
      context.reporter.warn(`${id} in .zpm.ignored_advisories matches no advisory of these packages`)
  return result
}
