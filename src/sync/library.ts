import {
  checkSubjectOf,
  type Graph,
  graphOfPackage,
  labelOfHash,
  overrideFor,
  type PackageNode,
} from '../graph/index.js'
import type { Dependency } from '../manifest/index.js'
import { type Context, rootManifest, zpmField } from '../project/index.js'
import type { FetchedPackage } from '../sources/index.js'
import type { CheckSubject } from '../toolchain/index.js'
import type { Library } from '../trial/index.js'
import { CandidatePatches } from './candidate-patches.js'

/** What a package pins, with the project's patches, and without the entries that the project overrides. */
export function graphBelow(
  context: Context,
  { patching }: Pick<CandidatePatches, 'patching'>,
  fetched: FetchedPackage,
  ownKey: string,
): Promise<Graph> {
  const overrides = zpmField(rootManifest(context), 'overrides')
  const input = { sources: context.sources, settings: context.settings, patching }
  const isOverridden = (key: string, { hash }: Dependency): boolean => overrideFor(overrides, key, hash) !== undefined
  let hasRanges = false
  return graphOfPackage(fetched, ownKey, input, (key, entry) => {
    hasRanges ||= entry.spec !== undefined
    return isOverridden(key, entry)
  }).catch((error: unknown) => {
    if (!hasRanges) throw error
    // A range may come from another place than its author's URL, so a failure there says nothing of this revision.
    return graphOfPackage(fetched, ownKey, input, (key, entry) => entry.spec !== undefined || isOverridden(key, entry))
  })
}

/** One package of the graph for its trial. A lazy package below it is fetched only if a build script asks for it. */
export function libraryOf(context: Context, graph: Graph, start: PackageNode, label?: string): Library {
  const graphs = [graph]
  const fetchLazy = async (hash: string): Promise<CheckSubject | undefined> => {
    for (const each of graphs) {
      const { key = '', target } = [...each.edges.values()].flat().find(({ entry }) => entry.hash === hash) ?? {}
      const held = target && each.nodes.get(target.id)
      if (held) return checkSubjectOf(each, held)
      if (target?.kind !== 'fetched') continue
      const { id, origin } = target
      const stored = await context.sources.fetchByHash({
        hash: id,
        origin,
        label: labelOfHash(id, key),
        lockStatus: 'same',
      })
      const fetched = { kind: 'fetched', folder: stored.folder, manifest: undefined, stored, origin } as const
      const below = await graphBelow(context, new CandidatePatches(context), fetched, key)
      graphs.push(below)
      return checkSubjectOf(below, below.root)
    }
    return undefined
  }
  return { subject: checkSubjectOf(graph, start, label), fetchLazy }
}
