import { byCodeUnit } from '../core/index.js'
import { type LockedEdge, type Lockfile, ROOT_ID } from '../lockfile/index.js'
import type { Dependency, Manifest } from '../manifest/index.js'
import type { Application, PatchedCopy } from '../patches/index.js'
import type { ProjectPatch } from '../project/index.js'
import type { Declarer, FetchedPackage, Origin } from '../sources/index.js'
import { parseHash, type StoredPackage } from '../store/index.js'

export { ROOT_ID }

export interface AppliedPatch extends Application {
  patch: ProjectPatch
  /** Absent if the package already has the whole patch. */
  copy: PatchedCopy | undefined
}

/** The fetched package that a node is, or lies in. */
export interface Fetched {
  /** As it was published. */
  stored: StoredPackage
  /** Empty for the fetched package itself. */
  subPath: string
  localGit: boolean
  /** Where it has a copy, the node's folder and manifest are those of the copy. */
  patched?: AppliedPatch
}

/** A package that is on this machine: a folder of the user's, a fetched package, or a folder inside one. */
export interface PackageNode {
  /** As the lockfile keys it. */
  id: string
  folder: string
  manifest?: Manifest
  manifestBytes?: Buffer
  /** Set unless the folder is the user's. */
  fetched?: Fetched
  /** Whether zpm may write its manifest: the root's, and those of folders inside the project. */
  editable: boolean
  /** Set in a workspace, for its root too. */
  isMember?: boolean
}

export interface FetchedTarget {
  kind: 'fetched'
  id: string
  origin: Origin
  /** Set if a range chose it. */
  chosen?: { source: string; version: string }
  /** The key of the override that chose it. */
  override?: string
}

export interface FolderTarget {
  kind: 'folder'
  id: string
  folder: string
  override?: string
}

/** The package that an entry comes to. For a fetched one, `id` is its hash. */
export type Target = FetchedTarget | FolderTarget

export interface Edge {
  from: PackageNode
  key: string
  entry: Dependency
  target: Target
  /** Zig loads a path dependency whatever its `.lazy` says, so only a fetched one can be lazy. */
  lazy: boolean
}

export interface Graph {
  /** The project that holds the lockfile. */
  root: PackageNode
  /** `root`, and any other folders that the graph starts from. */
  roots: readonly PackageNode[]
  /** Every package that was loaded. A lazy one may be absent. */
  nodes: Map<string, PackageNode>
  /** By the id of the package that they start from, sorted by key. */
  edges: Map<string, Edge[]>
}

/** Edges nearest the root first, in the same order on every machine. */
export function edgesInOrder(graph: Graph, follow: 'eager' | 'all'): Edge[] {
  const visited = new Set(graph.roots.map(({ id }) => id))
  const ordered: Edge[] = []
  for (const id of visited) {
    for (const edge of graph.edges.get(id) ?? []) {
      ordered.push(edge)
      if (follow === 'all' || !edge.lazy) visited.add(edge.target.id)
    }
  }
  return ordered
}

/** The part of a workspace's graph that one member builds with. */
export function graphFrom(graph: Graph, id: string): Graph {
  if (graph.roots.length === 1) return graph
  const root = graph.nodes.get(id) as PackageNode
  const part: Graph = { root, roots: [root], nodes: new Map([[id, root]]), edges: new Map() }
  for (const reached of part.nodes.keys()) {
    const edges = graph.edges.get(reached) ?? []
    part.edges.set(reached, edges)
    for (const { target } of edges) {
      const node = graph.nodes.get(target.id)
      if (node) part.nodes.set(node.id, node)
    }
  }
  return part
}

export function sortedEntries(node: PackageNode): [string, Dependency][] {
  return [...(node.manifest?.dependencies ?? [])].sort(([a], [b]) => byCodeUnit(a, b))
}

/** `name version` from a hash, or the fallback for a hash that names nothing. */
export function labelOfHash(hash: string, fallback: string): string {
  const parsed = parseHash(hash)
  return parsed?.name ? `${parsed.name} ${parsed.version}` : fallback
}

export function labelOfNode(node: PackageNode): string {
  if (node.isMember) return node.id === ROOT_ID ? "the workspace's root" : node.id.slice('./'.length)
  if (node.id === ROOT_ID) return 'your project'
  return node.manifest ? `${node.manifest.name} ${node.manifest.version}` : node.id
}

/** The name and version behind an edge, from the best source at hand. */
export function identityOf(graph: Graph, edge: Edge): { name: string; version: string | undefined } {
  const manifest = graph.nodes.get(edge.target.id)?.manifest
  const parsed = parseHash(edge.target.id)
  return { name: manifest?.name ?? parsed?.name ?? edge.key, version: manifest?.version ?? parsed?.version }
}

/** What the lockfile has for one entry of a package. */
export function lockedEdgeOf(lock: Lockfile | undefined, from: PackageNode, key: string): LockedEdge | undefined {
  return (from.id === ROOT_ID ? lock : lock?.packages.get(from.id))?.dependencies.get(key)
}

/** The files that the project builds with. */
export function filesOf({ stored, patched }: Pick<Fetched, 'stored' | 'patched'>): StoredPackage {
  return patched?.copy ?? stored
}

/** The package as the declarer of the URLs in its manifest. */
export function declarerOf({ folder, fetched }: PackageNode): Declarer {
  return { base: folder, confinedTo: fetched && filesOf(fetched).folder, localGit: fetched?.localGit }
}

export function fetchedTarget({ stored, origin }: FetchedPackage): FetchedTarget {
  return { kind: 'fetched', id: stored.hash, origin }
}

/** The package that an edge leads to, if it was fetched and is on this machine. */
export function packageAt(graph: Graph, target: Target): FetchedPackage | undefined {
  const node = graph.nodes.get(target.id)
  if (target.kind !== 'fetched' || !node?.fetched) return undefined
  return {
    kind: 'fetched',
    folder: node.folder,
    manifest: node.manifest,
    stored: node.fetched.stored,
    origin: target.origin,
  }
}
