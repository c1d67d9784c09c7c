import { hasCode, type Messages, memoized, SILENT_REPORTER, toZpmError, type ZpmError } from '../core/index.js'
import {
  conflictedLockfile,
  describeDrift,
  LOCKFILE_NAME,
  type Lockfile,
  ROOT_ID,
  seenFrom,
  withLockedPart,
} from '../lockfile/index.js'
import type { ProjectPatch } from '../project/index.js'
import { lineOf } from '../resolver/index.js'
import { editsFor, staleEdges } from './edits.js'
import { type Kept, keepHandEdits, movedAmong, namedIn } from './hand-edits.js'
import { type GraphInput, type GraphRun, requestsOf } from './input.js'
import { includeLazy, type UnavailableLazy } from './lazy.js'
import { Loader } from './loader.js'
import type { ManifestEdit, Notice } from './manifest-edit.js'
import { edgesInOrder, type Graph, labelOfNode, lockedEdgeOf, type PackageNode } from './model.js'
import { completeOverriddenEntries, type Override, resolveOverrides } from './overrides.js'
import { checkPatchesLocked, lockedPatches, missedKeys } from './patches.js'
import type { SolveInput } from './project-versions.js'
import { type RangedEntry, Ranges } from './ranges.js'
import { solve } from './solve.js'
import { type Chooser, Targets } from './targets.js'
import { driftedLockfile, outdatedLockfile, toLockfile } from './to-lockfile.js'
import { type WalkRules, walk } from './walk.js'

export interface Resolution {
  graph: Graph
  lockfile: Lockfile
  overrides: Override[]
  patches: readonly ProjectPatch[]
  edits: ManifestEdit[]
  unavailable: UnavailableLazy[]
}

/** The notices often explain a failure, so they come with either. */
export type GraphOutcome = { notices: Notice[] } & (
  | { ok: true; resolution: Resolution }
  | { ok: false; error: ZpmError }
)

function hasOneVersionPerLine(graph: Graph): boolean {
  const versions = new Map<string, string>()
  return edgesInOrder(graph, 'eager').every(({ target, lazy }) => {
    const chosen = target.kind === 'fetched' && !lazy ? target.chosen : undefined
    return !chosen || memoized(versions, `${chosen.source} ${lineOf(chosen.version)}`, () => target.id) === target.id
  })
}

/** Two versions of one line in different members stay where the lockfile has them both, as after `workspace init`. */
function keepsSplitLines({ goal, lock }: GraphRun, graph: Graph): boolean {
  if (goal.kind === 'join' || goal.kind === 'dedupe') return goal.kind === 'join'
  if (graph.roots.length === 1 || lock?.conflict || lock?.takenOver) return false
  return edgesInOrder(graph, 'eager').every(
    ({ from, key, target }) =>
      target.kind === 'folder' || !target.chosen || lockedEdgeOf(lock, from, key)?.package === target.id,
  )
}

/** The eager graph. The solver runs only if some range has no version that still stands. */
async function walkEager(
  input: SolveInput,
  rules: (choose?: Chooser, includesLazy?: boolean) => WalkRules,
): Promise<Graph> {
  const { run, loader, ranges } = input
  const open: RangedEntry[] = []
  const asBefore: Chooser = async (ranged) => {
    const known = await ranges.previous(ranged)
    if (known) return ranges.targetOf(ranged, known)
    open.push(ranged)
    const { from, key, entry } = ranged
    return run.goal.kind === 'survey' && entry.url && entry.hash ? input.targets.declared(from, key, entry) : undefined
  }
  const graph = await walk(loader.roots(), rules(asBefore)).catch(async (error: unknown) => {
    // Offline, the error is to name all that is missing, the lazy packages too.
    if (run.lazy !== 'wanted' && run.settings.offline) await walk(loader.roots(), rules(asBefore, true))
    throw error
  })
  if (run.goal.kind === 'survey') return graph
  if (open.length === 0 && (hasOneVersionPerLine(graph) || keepsSplitLines(run, graph))) return graph
  if (run.goal.kind !== 'locked') {
    // The solver may change an open request's range, so the roots are read after it.
    const choose = await solve(input)
    return walk(loader.roots(), rules(choose))
  }
  const unmet = open.map(
    ({ from, key, entry }) => `${key} in ${labelOfNode(from)}: no locked version fits ${entry.spec}`,
  )
  const details = unmet.length > 0 ? unmet.sort() : ['it holds two compatible versions of one package']
  throw driftedLockfile(details, 'which gives each range a version that fits')
}

function checkFrozen(lock: Lockfile, lockfile: Lockfile, graph: Graph): void {
  const drift = describeDrift(lock, lockfile)
  if (drift.length > 0) throw driftedLockfile(drift)
  const stale = staleEdges(graph).map(
    ({ from, key, target }) => `${key} in ${labelOfNode(from)}: its .hash is not ${target.id}`,
  )
  if (stale.length > 0) throw driftedLockfile(stale)
}

async function resolveRun(run: GraphRun): Promise<Resolution> {
  const { lock, goal } = run
  const frozenLockfile = goal.kind === 'locked'
  if (frozenLockfile && !lock) throw outdatedLockfile(`There is no ${LOCKFILE_NAME}`)
  if (frozenLockfile && lock?.conflict) throw conflictedLockfile(lock.conflict)
  const patches = run.patching?.patches ?? []
  if (frozenLockfile && lock) checkPatchesLocked(patches, lock)
  const loader = new Loader(run)
  for (const request of requestsOf(run)) loader.assume(request)
  if (lock && goal.kind !== 'update') loader.prefetch(lock)
  const overrides = await resolveOverrides(run, loader)
  for (const root of frozenLockfile || goal.kind === 'survey' ? [] : loader.roots())
    for (const edit of await completeOverriddenEntries(run, root, overrides)) loader.assume(edit)

  const ranges = new Ranges(run, loader, loader.roots())
  const targets = new Targets(run, loader, ranges, overrides)
  const kept = await keepHandEdits({ run, loader, ranges, targets }, overrides)
  const rules = (choose?: Chooser, includesLazy = false): WalkRules => ({
    targetOf: (from, key, entry) =>
      run.retarget?.(from, key, entry, (node) => targets.of(node, key, entry)) ?? targets.of(from, key, entry, choose),
    load: (edge, heldOnly) => loader.load(edge, heldOnly),
    // An entry that has drifted is about to be reported, and its package is not worth a download.
    follows: ({ target, from }) =>
      !frozenLockfile || !!from.fetched || target.kind === 'folder' || loader.lockStatus(target, from) === 'same',
    includesLazy,
  })
  const walkFrom = (node: PackageNode, choose: Chooser): Promise<Graph> => walk([node], rules(choose))
  let conflicting: Kept[] = []
  const graph = await walkEager({ run, loader, targets, ranges, walkFrom }, rules).catch((error: unknown) => {
    if (kept.length === 0 || !hasCode(error, 'VERSION_CONFLICT')) throw error
    conflicting = namedIn(error, kept)
  })
  // An exact pin takes no part in solving, so it stays whatever other ranges need.
  const lost = graph ? movedAmong(kept, graph) : conflicting
  if (!graph || lost.length > 0) return resolveRun({ ...run, pinned: [...(run.pinned ?? []), ...lost] })

  const importsOf = (id: string): Lockfile['autoImports'] => (lock ? seenFrom(lock, id).autoImports : [])
  const members = new Map(graph.roots.slice(1).map(({ id }) => [id, { autoImports: importsOf(id) }]))
  const lockfile = { ...toLockfile(graph, overrides), zig: run.compiler, members, autoImports: importsOf(ROOT_ID) }
  lockfile.patches = lockedPatches(patches)
  if (lock && run.leftOut) Object.assign(lockfile, withLockedPart({ ...lockfile }, lock, run.leftOut))
  if (frozenLockfile && lock) checkFrozen(lock, lockfile, graph)
  const unavailable = await includeLazy(run, graph, rules())
  const patchKeys = run.patching && !run.patchKeys ? missedKeys(patches, graph) : undefined
  if (patchKeys?.size) return resolveRun({ ...run, patchKeys, messages: SILENT_REPORTER })
  return {
    graph,
    lockfile,
    overrides,
    patches,
    unavailable,
    edits: run.retarget ? [] : await editsFor(graph, loader, run),
  }
}

/**
 * Reads the graph from the manifests themselves, asking the sources for each package. The lockfile starts the downloads
 * early and settles the ranges; editing it cannot change an exact pin. Nothing is written or printed.
 */
export async function resolveGraph(input: GraphInput): Promise<GraphOutcome> {
  const notices: Notice[] = []
  const messages: Messages = {
    info: (message) => notices.push({ level: 'info', message }),
    warn: (message) => notices.push({ level: 'warn', message }),
  }
  const policy: GraphRun['policy'] = async () => (await input.policy()).reportingTo(messages)
  try {
    return { ok: true, notices, resolution: await resolveRun({ ...input, messages, policy }) }
  } catch (error) {
    return { ok: false, notices, error: toZpmError(error) }
  }
}
