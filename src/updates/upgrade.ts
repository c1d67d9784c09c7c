import { ZpmError } from '../core/index.js'
import {
  asKept,
  edgesInOrder,
  type Goal,
  type Graph,
  identityOf,
  moveRequest,
  packageAt,
  type Request,
  successionOf,
  type Target,
} from '../graph/index.js'
import type { Project } from '../project/index.js'
import {
  commitOf,
  distanceTo,
  type FetchedOffer,
  refit,
  shortened,
  type Tracking,
  track,
  versionOfOffer,
} from '../selection/index.js'
import { type Distance, UNKNOWN_DISTANCE } from '../sources/index.js'
import { parseHash } from '../store/index.js'
import { projectPolicy } from '../sync/index.js'
import type { OwnEntry } from './plan.js'
import { ownEntries } from './scope.js'

export interface UpgradedDependency extends Distance {
  /** In a workspace, the folder of the member whose entry it is. */
  member?: string
  /** A key of the project, or the name of an overridden package further down. */
  key: string
  /** `none` says that no revision fits yet, and `unknown` that zpm could not find out. */
  status: 'fits' | 'moves' | 'none' | 'unknown'
  current: string | null
  /** The revision that fits. */
  revision: string | null
  reason: string | null
}

function labelOfMove(tracking: Tracking, next: FetchedOffer): string | null {
  const { revision } = next
  return revision.kind === 'ref' && !(tracking.kind === 'branch' && tracking.branch === revision.ref)
    ? `#${revision.ref}`
    : shortened(versionOfOffer(tracking, next))
}

/** `own` is absent for a package further down. */
async function upgradePackage(
  { context }: Project,
  graph: Graph,
  { key, target, own }: { key: string; target: Target; own?: OwnEntry },
  mayGoBack: boolean,
): Promise<{ row: UpgradedDependency; request?: Request }> {
  const version = parseHash(target.id)?.version ?? null
  const blank = { member: own?.member, key, current: version, revision: null, reason: null, ...UNKNOWN_DISTANCE }
  const held = packageAt(graph, target)
  if (held === undefined)
    return { row: { ...blank, status: 'unknown', reason: 'it is lazy, and could not be fetched' } }
  try {
    const free =
      own && target.override === undefined
        ? { ...own, entry: await asKept(context.sources, own.entry, own.locked) }
        : undefined
    const tracking = free && (await track(context.sources, key, free.entry, free.locked))
    const succession = free && successionOf(context.sources, { base: free.folder }, key, free.entry)
    const row = { ...blank, current: shortened(tracking?.current) ?? version }
    const outcome = await refit(await projectPolicy(context), key, held, tracking, mayGoBack, succession)
    if (outcome.status === 'fits') return { row: { ...row, status: 'fits', revision: row.current } }
    if (outcome.status === 'none' || free === undefined || tracking === undefined) {
      const reason = outcome.status === 'none' ? `it ${outcome.reason}${free ? '' : '. An override holds it'}` : null
      return { row: { ...row, status: 'none', reason } }
    }
    const { next } = outcome
    const distance = await distanceTo(tracking, commitOf(next.package) ?? next.label)
    return {
      row: { ...row, ...distance, status: 'moves', revision: labelOfMove(tracking, next) },
      request: moveRequest(free.folder, key, free.entry, tracking, next),
    }
  } catch (error) {
    if (!(error instanceof ZpmError)) throw error
    return { row: { ...blank, status: 'unknown', reason: error.message } }
  }
}

/** What the project's compiler means for each of its fetched entries, and for each package that an override puts further down. */
export async function planUpgrade(
  project: Project,
  graph: Graph,
  mayGoBack: boolean,
): Promise<{ dependencies: UpgradedDependency[]; goal: Goal }> {
  const owned = ownEntries(project)
  const entries = project.members.flatMap(({ id }) =>
    (graph.edges.get(id) ?? []).map(({ key, target }) => ({
      key,
      target,
      own: owned.find((own) => own.id === id && own.key === key),
    })),
  )
  const overridden = edgesInOrder(graph, 'all')
    .filter(({ target }) => target.override !== undefined && !entries.some((entry) => entry.target.id === target.id))
    .map((edge) => [edge.target.id, { key: identityOf(graph, edge).name, target: edge.target }] as const)
  const packages = [...entries, ...new Map(overridden).values()].filter(({ target }) => target.kind === 'fetched')
  const outcomes = await Promise.all(packages.map((each) => upgradePackage(project, graph, each, mayGoBack)))
  const requests = outcomes.flatMap(({ request }) => request ?? [])
  const versions = new Map(requests.flatMap(({ key, release }) => (release ? [[key, release.version] as const] : [])))
  const frees = (name: string): boolean => versions.has(name)
  // The solver goes back within a range only to a version that is named.
  const goal: Goal = { kind: 'update', frees, requests, versions: mayGoBack ? versions : undefined }
  return { dependencies: outcomes.map(({ row }) => row), goal }
}
