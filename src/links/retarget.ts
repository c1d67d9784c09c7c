import { portablePath, ZpmError } from '../core/index.js'
import { type Edge, edgesInOrder, type Graph, labelOfNode, type Retarget, type Target } from '../graph/index.js'
import { folderId } from '../lockfile/index.js'
import type { Dependency } from '../manifest/index.js'
import { isRange, satisfies } from '../resolver/index.js'
import { parseSpec } from '../sources/index.js'
import { parseHash } from '../store/index.js'
import { keysOf } from './naming.js'
import type { Link } from './record.js'

const idOf = (graph: Graph, { folder }: Link): string => folderId(portablePath(graph.root.folder, folder))

/** The nodes that the links are, or would be, in the workspace's graph. */
export function linkedIds(graph: Graph, links: readonly Link[]): Map<string, Link> {
  return new Map(links.map((link) => [idOf(graph, link), link]))
}

function rangeOf({ spec }: Dependency): string | undefined {
  try {
    const parsed = spec === undefined ? undefined : parseSpec(spec)
    const range = parsed?.kind === 'registry' ? (parsed.range ?? '*') : parsed?.kind === 'git' && parsed.range
    return range && isRange(range) ? range : undefined
  } catch (error) {
    if (error instanceof ZpmError) return undefined
    throw error
  }
}

/** The version that the project has chosen already, if the entry's range admits it. */
function sharedTarget(locked: readonly Edge[], entry: Dependency): Target | undefined {
  const [range, own] = [rangeOf(entry), parseHash(entry.hash ?? '')]
  if (range === undefined || own?.name === undefined) return undefined
  return locked.find(({ target }) => {
    const { name, id } = parseHash(target.id) ?? {}
    const chosen = target.kind === 'fetched' && name === own.name && id === own.id ? target.chosen : undefined
    return chosen && satisfies(chosen.version, range)
  })?.target
}

/**
 * Derives the graph that is built from the one that is locked, and chooses no version. An entry that the locked graph has
 * keeps its package. A new one shares the project's version if it can, and otherwise takes the one that it pins.
 */
export function retargeting(locked: Graph, links: readonly Link[]): Retarget {
  const edges = edgesInOrder(locked, 'all')
  return async (from, key, entry, pinned) => {
    const known = locked.edges.get(from.id)?.find((edge) => edge.key === key)
    // zpm rewrites this manifest in its stand-in, so the project's overrides reach it as they reach the project's own.
    const own = known?.target ?? (await pinned(from.fetched ? from : { ...from, editable: true }))
    if (own === undefined) {
      throw new ZpmError('DEPENDENCY_INVALID', `${key} in ${labelOfNode(from)} has no .url`, {
        location: entry.location,
        hint: `Run \`zpm install\` in ${from.folder}`,
      })
    }
    const target = known || own.override ? own : (sharedTarget(edges, entry) ?? own)
    const keys = keysOf(locked, { from, key, entry, target, lazy: entry.lazy })
    const link = links.find((each) => keys.includes(each.key) && each.folder !== from.folder)
    return link ? { kind: 'folder', id: idOf(locked, link), folder: link.folder } : target
  }
}
