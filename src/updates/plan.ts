import { toZpmError, type ZpmError } from '../core/index.js'
import { asKept, type Edge, type Goal, type Graph, moveRequest, successionOf } from '../graph/index.js'
import type { LockedEdge } from '../lockfile/index.js'
import type { DependencyEntry } from '../manifest/index.js'
import {
  type Aim,
  type Selector,
  type Successor,
  successorOf,
  type Tracking,
  track,
  whyUntracked,
} from '../selection/index.js'
import { parseHash } from '../store/index.js'

/** An entry of one of the project's own manifests. */
export interface OwnEntry {
  /** The id and folder of the project that has it. */
  id: string
  folder: string
  /** In a workspace, that folder from the root. */
  member: string | undefined
  key: string
  entry: DependencyEntry
  locked: LockedEdge | undefined
}

/** Where an entry's source would take it, before the solver has weighed the rest of the graph. */
export type EntryPlan = { own: OwnEntry; aim: Aim } & (
  | ({ status: 'tracked'; tracking: Tracking } & Successor)
  | { status: 'overridden' }
  /** zpm cannot tell what is newer. */
  | { status: 'untracked'; reason: string }
  | { status: 'failed'; error: ZpmError; tracking?: Tracking }
)

/** What an update is to move. With no names, it is everything. */
export interface Scope {
  /** Keys or package names, each with the version or range that the user gave for it. */
  names: ReadonlyMap<string, string | undefined>
  isLatest: boolean
}

export function edgeOf(graph: Graph, { id, key }: OwnEntry): Edge {
  return graph.edges.get(id)?.find((edge) => edge.key === key) as Edge
}

export const namesOf = ({ key, entry }: OwnEntry): string[] => [key, parseHash(entry.hash ?? '')?.name ?? key]

/** A version after a key is for that entry alone, and not for another that holds a package of the same name. */
export function aimFor(own: OwnEntry, { names, isLatest }: Scope, entries: readonly OwnEntry[]): Aim {
  const meant = namesOf(own).filter((name) => name === own.key || !entries.some(({ key }) => key === name))
  const range = meant.map((name) => names.get(name)).find(Boolean)
  return range ? { kind: 'named', range } : { kind: isLatest ? 'latest' : 'allowed' }
}

async function planEntry(selector: Selector, own: OwnEntry, aim: Aim): Promise<EntryPlan> {
  const { folder, key, locked } = own
  if (locked?.overridden) return { own, aim, status: 'overridden' }
  let tracking: Tracking | undefined
  try {
    const entry = await asKept(selector.sources, own.entry, locked)
    tracking = await track(selector.sources, key, entry, locked)
    const reason = aim.kind === 'named' && tracking ? undefined : whyUntracked(tracking)
    if (reason !== undefined || tracking === undefined) return { own, aim, status: 'untracked', reason: reason ?? '' }
    const succession = successionOf(selector.sources, { base: folder }, key, entry)
    return {
      own: { ...own, entry },
      aim,
      status: 'tracked',
      tracking,
      ...(await successorOf(await selector.policy(), tracking, aim, succession)),
    }
  } catch (error) {
    return { own, aim, status: 'failed', error: toZpmError(error), tracking }
  }
}

/** Plans each fetched entry in the scope. Nothing is printed, and one that fails stops no other. */
export function planEntries(selector: Selector, entries: readonly OwnEntry[], scope: Scope): Promise<EntryPlan[]> {
  const { names } = scope
  const chosen = entries.filter(
    (own) => own.entry.path === undefined && (names.size === 0 || namesOf(own).some((name) => names.has(name))),
  )
  return Promise.all(chosen.map((own) => planEntry(selector, own, aimFor(own, scope, entries))))
}

/** What the solver is to do for these plans. */
export function goalOf(plans: readonly EntryPlan[], { names }: Scope): Goal {
  const namesWith = (status: EntryPlan['status']): Set<string> =>
    new Set(plans.flatMap((plan) => (plan.status === status ? namesOf(plan.own) : [])))
  // An override goes by its package's name, which need not be the key of the entry that it holds.
  const [overridden, failed] = [namesWith('overridden'), namesWith('failed')]
  const versions = new Map([...names].flatMap(([name, range]) => (range ? [[name, range] as const] : [])))
  const requests = plans.flatMap((plan) => {
    if (plan.status !== 'tracked' || plan.next === undefined) return []
    const { folder, key, entry } = plan.own
    // A range on the command line has come to one version by now.
    for (const name of namesOf(plan.own))
      if (plan.aim.kind === 'named' && versions.has(name)) versions.set(name, plan.next.label)
    return moveRequest(folder, key, entry, plan.tracking, plan.next)
  })
  const frees = (name: string): boolean =>
    (names.size === 0 || names.has(name) || overridden.has(name)) && !failed.has(name)
  return { kind: 'update', frees, requests, versions }
}
