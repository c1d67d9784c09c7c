import { failIfPartial, type InstallResult, plural } from '../core/index.js'
import {
  type Copy,
  compatibleDuplicates,
  copiesByName,
  edgesInOrder,
  type FetchedTarget,
  type Graph,
  packageAt,
  type Reach,
} from '../graph/index.js'
import { asOnlyUpdate, type Context, editProject, type Project, setZpmField } from '../project/index.js'
import { lineOf } from '../resolver/index.js'
import { planMerge, shortened } from '../selection/index.js'
import { fileOfOrigin, type Origin, parseOrigin, relativeFileUrl } from '../sources/index.js'
import { applyResolution, projectPolicy, resolveProject } from '../sync/index.js'

/** One copy of a package. The commit and its day are given where it is from a repository. */
export interface CopyView {
  version: string
  commit: string | null
  date: string | null
}

export interface DedupeResult extends InstallResult {
  /** `copies` has the one that was kept, and then those that it replaces. */
  overrides: { key: string; spec: string; version: string; replaces: string[]; copies: CopyView[] }[]
}

type Merge = DedupeResult['overrides'][number] & { target: FetchedTarget }

/** The copy as the project's manifest can name it. Undefined for an archive inside a fetched package. */
function nameableOrigin({ origin }: FetchedTarget, root: string): Origin | undefined {
  if (origin.kind === 'registry') return origin
  if (origin.kind !== 'local-archive') return parseOrigin(origin.url, { base: root })
  return origin.confinedTo ? undefined : parseOrigin(relativeFileUrl(root, fileOfOrigin(origin)), { base: root })
}

async function mergeOf(
  { context, root }: Project,
  graph: Graph,
  copies: readonly Copy[],
  everyCopy: readonly Copy[],
): Promise<Merge | undefined> {
  const { name } = copies[0] as Copy
  const leave = (cause: string): undefined => {
    context.reporter.warn(`${name} is left as it is: ${cause}`)
    return undefined
  }
  const candidates = copies.map((copy) => ({
    ...copy,
    origin: copy.target.origin,
    package: packageAt(graph, copy.target),
  }))
  const merge = await planMerge(await projectPolicy(context), context.sources, name, candidates)
  if ('obstacle' in merge) return leave(merge.obstacle)
  const { version, target } = merge.winner.copy
  const others = everyCopy.filter(
    (copy) => copy.name === name && !copies.some((own) => own.target.id === copy.target.id),
  )
  const origin = nameableOrigin(target, root)
  if (origin === undefined) return leave('its newest copy is a file inside another package')
  if (others.some((other) => lineOf(other.version) === lineOf(version)))
    return leave('packages with different fingerprints share that name')
  return {
    key: others.length > 0 ? `${name}@${lineOf(version)}` : name,
    spec: origin.kind === 'registry' ? `${origin.name}@${origin.version}` : origin.url,
    version,
    replaces: merge.losers.map(({ copy }) => copy.version),
    copies: [merge.winner, ...merge.losers].map(({ version, commit, date }) => ({
      version,
      commit: shortened(commit),
      date,
    })),
    target: { kind: 'fetched', id: target.id, origin },
  }
}

async function plan(project: Project, graph: Graph, reach: Reach): Promise<Merge[]> {
  const everyCopy = copiesByName(graph, reach).flat()
  const merges = await Promise.all(
    compatibleDuplicates(graph, reach).map((copies) => mergeOf(project, graph, copies, everyCopy)),
  )
  return merges.filter((merge) => merge !== undefined)
}

/** Writes an override for each set of compatible duplicates, in favour of the newest. */
export async function dedupe(context: Context, { all = false }: { all?: boolean } = {}): Promise<DedupeResult> {
  return asOnlyUpdate(context, () =>
    editProject(context, async (project) => {
      const { top } = project
      const original = top.manifestBytes()
      const lazy = all ? 'available' : 'wanted'
      let resolution = await resolveProject(project, { goal: { kind: 'dedupe' }, lazy })
      const reach = all ? 'all' : 'eager'
      let merges = await plan(top, resolution.graph, reach)
      // Replacing a package can take its own duplicates out of the graph. Their overrides would be unused.
      for (let written = 0; written !== merges.length; ) {
        written = merges.length
        const withOverride = (source: Buffer, { key, spec }: Merge): Buffer =>
          setZpmField(source, ['overrides', key], spec)
        top.editManifest(() => merges.reduce(withOverride, original))
        resolution = await resolveProject(project, {
          goal: { kind: 'dedupe', overrides: new Map(merges.map(({ key, target }) => [key, target])) },
          lazy,
        })
        const edges = edgesInOrder(resolution.graph, reach)
        merges = merges.filter(({ key }) =>
          edges.some(({ target, entry }) => target.override === key && entry.hash !== target.id),
        )
      }
      const overrides = merges.map(({ target: _, ...merge }) => merge)
      const result = await applyResolution(project, resolution)
      if (all)
        failIfPartial(
          resolution.unavailable.map(({ error }) => error),
          `The rest of the graph was read, and ${plural(overrides.length, 'override')} written`,
        )
      return { overrides, ...result }
    }),
  )
}
