import {
  type Copy,
  compatibleDuplicates,
  copiesByName,
  edgesInOrder,
  type FetchedTarget,
  type Graph,
  type Reach,
} from '../graph/index.js'
import { type Context, editProject, type Project, setZpmField } from '../project/index.js'
import { compareVersions, lineOf } from '../resolver/index.js'
import { projectPolicy } from '../selection/index.js'
import { fileOfOrigin, type Origin, parseOrigin, relativeFileUrl } from '../sources/index.js'
import { applyResolution, type InstallResult, resolveProject } from '../sync/index.js'

export interface DedupeResult extends InstallResult {
  overrides: { key: string; spec: string; version: string; replaces: string[] }[]
}

type Merge = DedupeResult['overrides'][number] & { target: FetchedTarget }

/** The copy as the project's manifest can name it. Undefined for an archive inside a fetched package. */
function nameableOrigin({ origin }: FetchedTarget, root: string): Origin | undefined {
  if (origin.kind === 'registry') return origin
  if (origin.kind !== 'local-archive') return parseOrigin(origin.url, { base: root })
  return origin.confinedTo ? undefined : parseOrigin(relativeFileUrl(root, fileOfOrigin(origin)), { base: root })
}

async function planMerge(
  { context, root }: Project,
  graph: Graph,
  copies: readonly Copy[],
  everyCopy: readonly Copy[],
): Promise<Merge | undefined> {
  const candidates = copies.map((copy) => ({ ...copy, manifest: graph.nodes.get(copy.target.id)?.manifest }))
  const { name, version, target } = await projectPolicy(context).bestCopy(candidates)
  const others = everyCopy.filter(
    (copy) => copy.name === name && !copies.some((own) => own.target.id === copy.target.id),
  )
  const origin = nameableOrigin(target, root)
  if (origin === undefined || others.some((other) => lineOf(other.version) === lineOf(version))) {
    const cause = origin
      ? 'packages with different fingerprints share that name'
      : 'its newest copy is a file inside another package'
    context.reporter.warn(`${name} is left as it is: ${cause}`)
    return undefined
  }
  const replaced = copies.filter((copy) => copy.target.id !== target.id).map((copy) => copy.version)
  return {
    key: others.length > 0 ? `${name}@${lineOf(version)}` : name,
    spec: origin.kind === 'registry' ? `${origin.name}@${origin.version}` : origin.url,
    version,
    replaces: replaced.sort((a, b) => compareVersions(b, a)),
    target: { kind: 'fetched', id: target.id, origin },
  }
}

async function plan(project: Project, graph: Graph, reach: Reach): Promise<Merge[]> {
  const everyCopy = copiesByName(graph, reach).flat()
  const merges = await Promise.all(
    compatibleDuplicates(graph, reach).map((copies) => planMerge(project, graph, copies, everyCopy)),
  )
  return merges.filter((merge) => merge !== undefined)
}

/** Writes an override for each set of compatible duplicates, in favour of the newest. */
export function dedupe(context: Context, { all = false }: { all?: boolean } = {}): Promise<DedupeResult> {
  return editProject(context, async (project) => {
    const original = project.manifestBytes()
    let resolution = await resolveProject(project, { all })
    const reach = all ? 'all' : 'eager'
    let merges = await plan(project, resolution.graph, reach)
    // Replacing a package can take its own duplicates out of the graph. Their overrides would be unused.
    for (let written = 0; written !== merges.length; ) {
      written = merges.length
      const withOverride = (source: Buffer, { key, spec }: Merge): Buffer =>
        setZpmField(source, ['overrides', key], spec)
      project.editManifest(() => merges.reduce(withOverride, original))
      resolution = await resolveProject(project, {
        all,
        overrideTargets: new Map(merges.map(({ key, target }) => [key, target])),
      })
      const edges = edgesInOrder(resolution.graph, reach)
      merges = merges.filter(({ key }) =>
        edges.some(({ target, entry }) => target.override === key && entry.hash !== target.id),
      )
    }
    const overrides = merges.map(({ target: _, ...merge }) => merge)
    return { overrides, ...(await applyResolution(project, resolution)) }
  })
}
