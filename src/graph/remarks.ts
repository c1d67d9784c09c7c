import { isCommitId } from '../git/index.js'
import type { Lockfile } from '../lockfile/index.js'
import { lineOf } from '../resolver/index.js'
import { parseHash } from '../store/index.js'
import { edgesInOrder, type Graph, labelOfNode, lockedEdgeOf } from './model.js'
import type { Resolution } from './resolve.js'

/** Said once, when an override first forces an incompatible version on an entry. */
function forcedVersions(graph: Graph, lock: Lockfile | undefined): string[] {
  return edgesInOrder(graph, 'eager').flatMap(({ from, key, entry, target }) => {
    const [asked, given] = [entry.hash ?? '', target.id].map((hash) => parseHash(hash)?.version)
    const before = lockedEdgeOf(lock, from, key)
    const isKnown = before?.overridden && before.package === target.id && !(from.editable && entry.hash !== target.id)
    if (!target.override || !asked || !given || lineOf(asked) === lineOf(given) || isKnown) return []
    const advice = `To keep it to its own line, name it .@"${target.override.replace(/@.*/, '')}@${lineOf(given)}"`
    return `The override of ${target.override} gives ${given} to ${labelOfNode(from)}, which asks for ${key} ${asked}. ${advice}`
  })
}

/** Said once, when a git URL with a hash and no commit is first locked. `lock` is the earlier lockfile. */
export function unpinnedWarnings(graph: Graph, lock: Lockfile | undefined): string[] {
  return edgesInOrder(graph, 'all').flatMap(({ from, key, entry, target }) => {
    if (!from.editable || target.kind !== 'fetched' || entry.hash !== target.id) return []
    const { origin } = target
    if (origin.kind !== 'git' || isCommitId(origin.ref ?? '') || lockedEdgeOf(lock, from, key)?.package === target.id)
      return []
    const risk = `so it stops matching its hash once ${origin.ref ?? 'the default branch'} moves`
    return `The URL of ${key} in ${labelOfNode(from)} names no commit, ${risk}. Delete its .hash line, and \`zpm install\` pins it`
  })
}

/** Warnings about overrides that do more, or less, than their author may expect. `lock` is the earlier lockfile. */
export function overrideWarnings({ graph, overrides }: Resolution, lock: Lockfile | undefined): string[] {
  const edges = edgesInOrder(graph, 'all')
  const unseen = edges.some(({ target }) => !graph.nodes.has(target.id)) ? ', unless a lazy dependency needs it' : ''
  const unused = overrides.filter(({ key }) => !edges.some(({ target }) => target.override === key))
  return [...forcedVersions(graph, lock), ...unused.map(({ key }) => `The override of ${key} is unused${unseen}`)]
}
