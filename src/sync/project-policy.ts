import { ZpmError } from '../core/index.js'
import { checkSubjectOf, type Graph, graphOfPackage, overrideFor } from '../graph/index.js'
import type { Dependency, Manifest } from '../manifest/index.js'
import { type Context, projectCompiler, projectZigVersion, rootManifest, zpmField } from '../project/index.js'
import { type Examination, type Named, Policy, type PolicyRules } from '../selection/index.js'
import type { FetchedPackage } from '../sources/index.js'
import { Checker, type Verdict } from '../toolchain/index.js'
import { CandidatePatches } from './candidate-patches.js'

/** By context, so that a command judges each package once. */
const policies = new WeakMap<Context, Policy>()

/** The manifests that the package's own hashes fix. A range below it may well come to another version. */
function pinnedBelow(graph: Graph): Manifest[] {
  const reached = new Set([graph.root.id])
  for (const id of reached) {
    for (const { entry, target } of graph.edges.get(id) ?? []) if (entry.spec === undefined) reached.add(target.id)
  }
  return [...reached].slice(1).flatMap((id) => graph.nodes.get(id)?.manifest ?? [])
}

async function examine(
  context: Context,
  patches: CandidatePatches,
  candidate: FetchedPackage,
  label: string,
  source: Named,
): Promise<Examination> {
  const { settings, sources } = context
  const overrides = zpmField(rootManifest(context), 'overrides')
  const input = { sources, settings, policy: projectPolicy(context), patching: patches.patching }
  const ownKey = patches.keyOf(source)
  const isOverridden = (key: string, { hash }: Dependency): boolean => overrideFor(overrides, key, hash) !== undefined
  let hasRanges = false
  let graph: Graph
  try {
    graph = await graphOfPackage(candidate, ownKey, input, (key, entry) => {
      hasRanges ||= entry.spec !== undefined
      return isOverridden(key, entry)
    }).catch((error: unknown) => {
      if (!hasRanges) throw error
      // A range may come from another place than its author's URL, so a failure there says nothing of this revision.
      return graphOfPackage(
        candidate,
        ownKey,
        input,
        (key, entry) => entry.spec !== undefined || isOverridden(key, entry),
      )
    })
  } catch (error) {
    if (!(error instanceof ZpmError)) throw error
    if (error.code === 'PATCH_CONFLICT')
      return {
        pinnedBelow: [],
        unpatchable: error.details.find((line) => line.includes(' does not apply ')) ?? error.message,
      }
    if (['NOT_FOUND', 'HASH_MISMATCH'].includes(error.code))
      return { pinnedBelow: [], broken: [error.message, ...error.details.slice(0, 1)].join('; ') }
    return { pinnedBelow: [], unreachable: error }
  }
  const compiler = { version: projectZigVersion(context), obtain: () => projectCompiler(context) }
  const check = (): Promise<Verdict> => new Checker(context).check(checkSubjectOf(graph, graph.root, label), compiler)
  return { pinnedBelow: pinnedBelow(graph), check: settings.check ? check : undefined }
}

/** The policy for the project's compiler, as far as that is known. A command that chooses revisions settles it first. */
export function projectPolicy(context: Context): Policy {
  let policy = policies.get(context)
  if (policy === undefined) {
    const patches = new CandidatePatches(context)
    const rules: PolicyRules = {
      zigVersion: () => projectZigVersion(context),
      minimumAge: context.settings.minimum_release_age,
      patch: (source, candidate) => patches.apply(source, candidate),
      examine: (candidate, label, source) => examine(context, patches, candidate, label, source),
    }
    policy = new Policy(rules, context.reporter)
    policies.set(context, policy)
  }
  return policy
}
