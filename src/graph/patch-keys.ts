import { ZpmError } from '../core/index.js'
import { splitKey } from '../project/index.js'
import { lineOf } from '../resolver/index.js'
import { parseHash } from '../store/index.js'
import { type Edge, edgesInOrder, type Graph, type PackageNode } from './model.js'
import { coversVersion } from './package-keys.js'

export type FetchedNode = PackageNode & Required<Pick<PackageNode, 'fetched'>>

/** The name and version by which patches know a package. */
function matchedAs(graph: Graph, { key, target }: Edge): { name: string; version: string | undefined } {
  const { name = key, version } = parseHash(graph.nodes.get(target.id)?.fetched?.stored.index.hash ?? target.id) ?? {}
  return { name, version }
}

/** The fetched packages that a name, `name@range`, a key or a hash stands for. There is at least one. */
export function packagesNamed(graph: Graph, text: string): FetchedNode[] {
  const wanted = splitKey(text)
  const edges = edgesInOrder(graph, 'all').filter((edge) => {
    const { name, version } = matchedAs(graph, edge)
    const node = graph.nodes.get(edge.target.id)
    if ([edge.key, edge.target.id, node?.fetched?.stored.index.hash].includes(text)) return true
    return (
      wanted !== undefined && [name, node?.manifest?.name].includes(wanted.name) && coversVersion(wanted.range, version)
    )
  })
  // A folder inside a fetched package is patched with that package.
  const hashes = new Set(edges.flatMap(({ target }) => graph.nodes.get(target.id)?.fetched?.stored.hash ?? []))
  if (hashes.size > 0) return [...hashes].map((hash) => graph.nodes.get(hash) as FetchedNode)
  const [problem, hint] = edges.some(({ target }) => target.kind === 'fetched')
    ? [`${text} is lazy, and is not installed`, 'Get it with `zpm install --all`']
    : edges.length > 0
      ? [`${text} is a folder, and not a fetched package`, 'Edit the folder itself. It needs no patch']
      : [`The project has no package called ${text}`, '`zpm tree` lists its packages']
  throw new ZpmError('DEPENDENCY_UNKNOWN', problem, { hint })
}

/** The widest key that means this package and no other version of it in the graph. `asked` is the user's name for it. */
export function patchKeyFor(graph: Graph, node: FetchedNode, asked: string): string {
  const edges = edgesInOrder(graph, 'all').filter(({ target }) => target.kind === 'fetched')
  const own = edges.filter(({ target }) => target.id === node.id)
  const { name, version } = matchedAs(graph, own.find(({ key }) => key === asked) ?? (own[0] as Edge))
  const others = edges.filter((edge) => edge.target.id !== node.id && matchedAs(graph, edge).name === name)
  const earlier = node.fetched.patched?.patch
  const isShared = others.some(({ target }) => graph.nodes.get(target.id)?.fetched?.patched?.patch === earlier)
  if (earlier && (!isShared || earlier.range !== undefined)) return earlier.key
  if (version === undefined || others.length === 0) return name
  const sharesLine = others.some((edge) => lineOf(matchedAs(graph, edge).version ?? '') === lineOf(version))
  return `${name}@${sharesLine ? version.replace(/[-+].*/, '') : lineOf(version)}`
}
