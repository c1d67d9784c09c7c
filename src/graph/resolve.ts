import { memoized } from '../core/index.js'
import { conflictedLockfile, describeDrift, LOCKFILE_NAME, type Lockfile } from '../lockfile/index.js'
import { lockCompiler, type Project } from '../project/index.js'
import { lineOf } from '../resolver/index.js'
import { Sources } from '../sources/index.js'
import { includeLazy } from '../sync/index.js'
import { Loader } from './loader.js'
import { type Edge, edgesInOrder, type Graph, type Link, labelOfNode } from './model.js'
import { completeOverriddenEntries, type Override, resolveOverrides } from './overrides.js'
import { type RangedEntry, Ranges, type Unlocks } from './ranges.js'
import { solve } from './solve.js'
import { type Chooser, Linker } from './targets.js'
import { outdatedLockfile, toLockfile } from './to-lockfile.js'
import { type WalkRules, walk } from './walk.js'

export interface ResolveOptions {
  /** Fail unless the lockfile already says what the manifests say. */
  locked?: boolean
  /** Fetch lazy dependencies too. */
  all?: boolean
  /** Also fetch the lazy dependencies that the compiler could not fetch for itself. */
  forBuild?: boolean
  /** Also fetch the lazy dependencies that have a legacy hash. */
  legacyToo?: boolean
  unlocks?: Unlocks
  overrideSeeds?: ReadonlyMap<string, Link>
  sources?: Sources
}

export interface Resolution {
  graph: Graph
  lockfile: Lockfile
  overrides: Override[]
}

const DRIFTED = `${LOCKFILE_NAME} does not match the manifest`

function hasOneVersionPerLine(graph: Graph): boolean {
  const versions = new Map<string, string>()
  return edgesInOrder(graph, 'eager').every(({ link, lazy }) => {
    const chosen = link.kind === 'fetched' && !lazy ? link.chosen : undefined
    return !chosen || memoized(versions, `${chosen.source} ${lineOf(chosen.version)}`, () => link.id) === link.id
  })
}

/**
 * Reads the project's graph from the manifests themselves, fetching what the store lacks. The lockfile starts the
 * downloads early and settles the ranges; editing it cannot change an exact pin. The resolver runs only if some range
 * has no version that still stands.
 */
export async function resolveGraph(project: Project, options: ResolveOptions = {}): Promise<Resolution> {
  const { lock, context } = project
  const { locked = false, all = false, unlocks = () => false, sources = new Sources(context) } = options
  if (locked && !lock) throw outdatedLockfile(`There is no ${LOCKFILE_NAME}`)
  if (locked && lock?.conflict) throw conflictedLockfile(lock.conflict)
  const loader = new Loader(project)
  if (lock && !options.unlocks) loader.prefetch(lock)
  const overrides = await resolveOverrides(project, loader, sources, {
    locked,
    refreshes: unlocks,
    seeds: options.overrideSeeds,
  })
  if (!locked) await completeOverriddenEntries(project, overrides, sources)
  const ranges = new Ranges(project, loader, sources, unlocks, locked)
  const linker = new Linker(project, loader, sources, ranges, overrides, locked)
  const rules = (choose?: Chooser, includesLazy = false): WalkRules => ({
    link: (from, key, entry) => linker.link(from, key, entry, choose),
    load: (edge, heldOnly) => loader.load(edge, heldOnly),
    // An entry that has drifted is about to be reported, and its package is not worth a download.
    follows: ({ link, from }) =>
      !locked || !!from.fetched || link.kind === 'folder' || loader.lockStatus(link, from) === 'same',
    includesLazy,
  })

  const open: RangedEntry[] = []
  const asBefore: Chooser = async (ranged) => {
    const pin = await ranges.previous(ranged)
    if (pin === undefined) open.push(ranged)
    return pin && ranges.linkTo(ranged, pin)
  }
  let graph = await walk(loader.root(), rules(asBefore)).catch(async (error: unknown) => {
    // Offline, the error is to name all that is missing, the lazy packages too.
    if (all && context.settings.offline) await walk(loader.root(), rules(asBefore, true))
    throw error
  })
  if (open.length > 0 || !hasOneVersionPerLine(graph)) {
    const unmet = open.map(
      ({ from, key, entry }) => `${key} in ${labelOfNode(from)}: no locked version fits ${entry.spec}`,
    )
    if (locked)
      throw outdatedLockfile(
        DRIFTED,
        unmet.length > 0 ? unmet.sort() : ['it holds two compatible versions of one package'],
      )
    const chooser = await solve({
      project,
      loader,
      linker,
      ranges,
      walkFrom: (node, choose) => walk(node, rules(choose)),
    })
    graph = await walk(loader.root(), rules(chooser))
  }

  const zig = lockCompiler(context, project.manifest(), lock?.zig, locked)
  const lockfile = { ...toLockfile(graph, overrides), zig, autoImports: lock?.autoImports ?? [] }
  const drift = locked && lock ? describeDrift(lock, lockfile) : []
  if (drift.length > 0) throw outdatedLockfile(DRIFTED, drift)
  if (locked) checkSettled(graph)
  await includeLazy(context, graph, rules(), { ...options, hasOverrides: overrides.length > 0 })
  return { graph, lockfile, overrides }
}

/** Entries of the project's own manifests whose `.url` and `.hash` do not yet say what was resolved. */
export function unsettledEdges(graph: Graph): Edge[] {
  return edgesInOrder(graph, 'all').filter(({ from, entry, link }) => {
    if (!from.editable || entry.path !== undefined) return false
    return entry.url === undefined || (link.kind === 'fetched' ? entry.hash !== link.id : entry.hash === undefined)
  })
}

function checkSettled(graph: Graph): void {
  const lines = unsettledEdges(graph).map(
    ({ from, key, link }) => `${key} in ${labelOfNode(from)}: its .hash is not ${link.id}`,
  )
  if (lines.length > 0) throw outdatedLockfile(DRIFTED, lines)
}
