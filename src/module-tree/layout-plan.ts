import path from 'node:path'
import { isInside, memoized, ZpmError } from '../core/index.js'
import { type Edge, edgesInOrder, filesOf, type Graph, type PackageNode } from '../graph/index.js'
import { type DependencyEntry, dependencyPath, isPackageName, MANIFEST_FILE, setDependency } from '../manifest/index.js'
import type { Project } from '../project/index.js'
import { parseHash } from '../store/index.js'
import { isModernZig } from '../toolchain/index.js'
import { isLegacyHash, lacksIdentity, modernHash, withIdentity } from './legacy.js'
import { nodesWithStandIn, standInName } from './stand-in-plan.js'
import { innerFolderOf, madeUpHash, refusePathsBelow } from './system-paths.js'
import { treeOf } from './tree.js'
import type { Layout } from './tree-plan.js'

/** Zig wants a URL beside a hash, and never reads it while the package's folder exists. */
const UNUSED_URL = 'zpm:resolved'

/**
 * The name in the tree that stands for an overriding folder, or undefined if dependents must name it by path.
 * Zig takes a link and a path to one folder for two packages, and resolves `..` from the link rather than its target.
 */
function aliasOf(graph: Graph, edges: readonly Edge[], folder: PackageNode): string | undefined {
  const own = edges.filter(({ from }) => !from.fetched)
  const hashOf = (list: readonly Edge[]): string | undefined =>
    list.map(({ entry }) => entry.hash).find((hash) => hash && parseHash(hash) && !isLegacyHash(hash))
  const leaves = graph.edges
    .get(folder.id)
    ?.some(({ entry }) => entry.path && !isInside(folder.folder, path.resolve(folder.folder, entry.path)))
  return hashOf(own) ?? (own.length > 0 || leaves ? undefined : hashOf(edges))
}

function byPath(project: Project, { from, target }: Edge, folder: string): DependencyEntry {
  if (isModernZig(project.context.compiler.expectedVersion())) {
    return { path: dependencyPath(path.join(treeOf(project).folder, from.id), folder) }
  }
  throw new ZpmError(
    'DEPENDENCY_INVALID',
    `Before Zig 0.16, ${target.id} cannot be both an override and reached by path`,
    {
      hint: 'Pin that package by URL in your manifest and let the override replace it, or use Zig 0.16',
    },
  )
}

export interface LayoutOptions {
  /** Zig will get the tree as its `--system` folder. See system-paths.ts. */
  forSystem?: boolean
  /** The ids of the folders of `zpm link`. */
  linked?: readonly string[]
}

/** The folders that the compiler must find in the tree, with the manifests rewritten so that it sees one graph. */
export function planLayout(project: Project, graph: Graph, { forSystem, linked = [] }: LayoutOptions = {}): Layout {
  const edges = edgesInOrder(graph, 'all')
  const links = new Map<string, string>()
  const aliases = new Map<string, string | undefined>()
  const sources = new Map<PackageNode, Buffer>()

  const withStandIn = nodesWithStandIn(graph, linked, forSystem)
  const isRewritable = (node: PackageNode): boolean => node.fetched !== undefined || withStandIn.has(node)

  const isModern = (): boolean => isModernZig(project.context.compiler.expectedVersion())
  const nameOf = (hash: string): string => (isLegacyHash(hash) && isModern() ? modernHash(graph, hash) : hash)

  /** Zig takes two names for two packages, so all dependents use the hash of one whose manifest cannot be rewritten. */
  const toStandIn = ({ from, entry, target }: Edge): DependencyEntry | undefined => {
    const hashes = edges.filter((each) => each.target.id === target.id && !isRewritable(each.from))
    const shared = hashes.find((each) => each.entry.hash)?.entry.hash ?? madeUpHash(target.id)
    const alias = isRewritable(from) ? shared : entry.hash
    if (alias !== undefined && parseHash(alias)) links.set(alias, treeOf(project).at(standInName(target.id)))
    return alias === entry.hash && entry.url ? undefined : { url: entry.url ?? UNUSED_URL, hash: alias }
  }

  const replacement = (edge: Edge): DependencyEntry | undefined => {
    const { from, entry, target } = edge
    const url = entry.url ?? UNUSED_URL
    if (target.kind === 'fetched')
      return entry.hash === nameOf(target.id) && entry.url ? undefined : { url, hash: nameOf(target.id) }
    if (
      withStandIn.has(graph.nodes.get(target.id) as PackageNode) &&
      (entry.path === undefined || withStandIn.has(from))
    )
      return toStandIn(edge)
    if (entry.path !== undefined && forSystem && from.fetched) {
      const inner = innerFolderOf(graph.nodes.get(target.id) as PackageNode, nameOf)
      if (inner.linkTo !== undefined) links.set(inner.name, path.join(treeOf(project).folder, inner.linkTo))
      return { url, hash: inner.name, lazy: inner.isMissing }
    }
    if (entry.path !== undefined) return undefined
    const sharing = (): Edge[] => edges.filter((other) => other.target.id === target.id)
    const alias = from.fetched
      ? memoized(aliases, target.id, () => aliasOf(graph, sharing(), graph.nodes.get(target.id) as PackageNode))
      : entry.hash
    if (forSystem) refusePathsBelow(graph, target.id, alias === undefined)
    if (alias === undefined) return from.fetched && byPath(project, edge, target.folder)
    if (parseHash(alias)) links.set(alias, target.folder)
    return alias === entry.hash ? undefined : { url, hash: alias }
  }

  for (const edge of edges) {
    const { from, key, entry } = edge
    const wanted = replacement(edge)
    if (wanted === undefined || !isRewritable(from) || !from.manifestBytes) continue
    sources.set(
      from,
      setDependency(sources.get(from) ?? from.manifestBytes, key, {
        ...wanted,
        lazy: wanted.lazy || entry.lazy,
        spec: entry.spec,
      }),
    )
  }

  for (const node of graph.nodes.values()) {
    const { fetched, manifest, manifestBytes } = node
    if (
      !fetched ||
      !manifest ||
      !manifestBytes ||
      !lacksIdentity(manifest) ||
      (isPackageName(manifest.name) && !isModern())
    )
      continue
    sources.set(node, withIdentity(sources.get(node) ?? manifestBytes, manifest, 1n))
  }

  const entries = [...graph.nodes.values()].flatMap(({ id, fetched }) => {
    const name = nameOf(id)
    // The same package may be pinned in both forms of hash.
    if (fetched?.subPath !== '' || links.has(name) || (name !== id && graph.nodes.has(name))) return []
    const own = [...sources].filter(([node]) => node.fetched?.stored.hash === id)
    const rewrites = new Map(
      own.map(([node, source]) => [path.posix.join(node.fetched?.subPath ?? '', MANIFEST_FILE), source]),
    )
    return [
      { id, name, stored: { ...filesOf(fetched), hash: name }, rewrites, patched: fetched.patched?.copy?.contentHash },
    ]
  })
  const standIns = [...withStandIn].map((node) => ({
    name: standInName(node.id),
    source: node.folder,
    manifest: sources.get(node),
  }))
  return { entries, links, standIns }
}
