import fs from 'node:fs'
import path from 'node:path'
import { BuildScript } from '../build-script/index.js'
import { ifPresent, type Limits, memoized, statIfPresent, ZpmError } from '../core/index.js'
import { checkSubjectOf, type Edge, edgesInOrder, type Graph, labelOfNode, type PackageNode } from '../graph/index.js'
import type { Manifest } from '../manifest/index.js'
import { type Context, hasBuildScript, hasManifest, minimumOf, openProject, type Survey } from '../project/index.js'
import { compareVersions } from '../resolver/index.js'
import { manifestOfFolder } from '../sources/index.js'
import { attemptResolution } from '../sync/index.js'
import type { CheckSubject } from '../toolchain/index.js'

type Wants = (edge: Edge) => boolean

/** What is decided already. It prints nothing: the command reports what is wrong with the graph when it reads it itself. */
async function readGraph(context: Context, lazy?: Wants): Promise<Graph | undefined> {
  try {
    const outcome = await attemptResolution(openProject(context), { goal: { kind: 'survey' }, lazy })
    return outcome.ok ? outcome.resolution.graph : undefined
  } catch (error) {
    if (error instanceof ZpmError) return undefined
    throw error
  }
}

/** The root of a workspace may have nothing to build. */
const checkedRoot = (graph: Graph): PackageNode =>
  graph.roots.find(({ folder }) => hasBuildScript(folder)) ?? graph.root

/** A lazy package counts if a build may ask for it, and never because this machine happens to hold it. */
export function askedForByBuilds(): Wants {
  const asked = new Map<string, readonly string[]>()
  return ({ lazy, from, key }) =>
    !lazy || memoized(asked, from.id, () => BuildScript.inFolder(from.folder).lazyKeys()).includes(key)
}

const withOnly = (graph: Graph, counts: Wants): Graph => ({
  ...graph,
  edges: new Map([...graph.edges].map(([id, edges]) => [id, edges.filter(counts)])),
})

/** One of the graph's projects, with the packages that its build may ask for. */
export const subjectIn = (graph: Graph, root: PackageNode): CheckSubject =>
  checkSubjectOf(withOnly(graph, askedForByBuilds()), root)

async function subjectOf(context: Context, known: Graph): ReturnType<Survey['subject']> {
  const counts = askedForByBuilds()
  const lacks = (graph: Graph): boolean =>
    edgesInOrder(graph, 'all').some((edge) => counts(edge) && !graph.nodes.has(edge.target.id))
  const read = (lacks(withOnly(known, counts)) && (await readGraph(context, counts))) || known
  const hasOpenEntry = [...read.nodes.values()].some(
    ({ id, manifest, fetched }) => !fetched && (manifest?.dependencies.size ?? 0) > (read.edges.get(id)?.length ?? 0),
  )
  const graph = withOnly(read, counts)
  return { subject: checkSubjectOf(graph, checkedRoot(graph)), isWhole: !hasOpenEntry && !lacks(graph) }
}

/** The minimums of lazy packages do not count, since they are known only once those are fetched. */
export function surveyGraph(context: Context, graph: Graph): Survey {
  const edges = edgesInOrder(graph, 'eager')
  const nodes = [
    ...new Set([
      ...graph.roots,
      ...edges.flatMap(({ target, lazy }) => (lazy ? [] : (graph.nodes.get(target.id) ?? []))),
    ]),
  ]
  const minimums = nodes.flatMap((node) => {
    const version = minimumOf(node.manifest)
    return version === undefined ? [] : { version, owner: labelOfNode(node) }
  })
  return {
    highest: minimums.sort((a, b) => compareVersions(b.version, a.version))[0],
    folder: checkedRoot(graph).folder,
    folders: nodes.flatMap(({ folder, fetched }) => (fetched ? [] : folder)),
    packages: [
      ...edges.map(({ target }) => target.id),
      ...nodes.flatMap(({ fetched }) => fetched?.patched?.copy?.contentHash ?? []),
    ],
    subject: () => subjectOf(context, graph),
  }
}

/** Undefined if the graph cannot be read. */
export async function surveyProject(context: Context, folder: string): Promise<Survey | undefined> {
  if (hasManifest(context)) return readGraph(context).then((graph) => graph && surveyGraph(context, graph))
  const subject = { folder, hash: undefined, label: 'your project', dependencies: new Map() }
  return {
    highest: undefined,
    folder,
    folders: [folder],
    packages: [],
    subject: async () => ({ subject, isWhole: true }),
  }
}

/** Whether the folder has none of the files that its build starts from, as in an image layer with only the manifests. */
export function lacksSources(folder: string): boolean {
  const script = BuildScript.inFolder(folder)
  const files = [...script.executables(), ...script.exports().modules].flatMap(({ rootFile }) => rootFile ?? [])
  return !hasBuildScript(folder) || (files.length > 0 && !files.some((file) => statIfPresent(path.join(folder, file))))
}

function readableManifest(folder: string, limits: Limits): Manifest | undefined {
  try {
    return manifestOfFolder(folder, limits)
  } catch (error) {
    if (error instanceof ZpmError) return undefined
    throw error
  }
}

/** The highest minimum of the project and its path dependencies, which is known even if the graph cannot be read. */
export function highestAmongFolders(root: string, limits: Limits): string | undefined {
  const folders = new Set([root])
  const minimums: string[] = []
  for (const folder of folders) {
    const manifest = readableManifest(folder, limits)
    const minimum = minimumOf(manifest)
    if (minimum !== undefined) minimums.push(minimum)
    for (const entry of manifest?.dependencies.values() ?? []) {
      const below = entry.path && ifPresent(() => fs.realpathSync(path.resolve(folder, entry.path as string)))
      if (below) folders.add(below)
    }
  }
  return minimums.sort(compareVersions).at(-1)
}
