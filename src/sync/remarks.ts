import { duplicatesLine, edgesInOrder, type Graph, labelOfNode, type Resolution, ROOT_ID } from '../graph/index.js'
import { ownLegacyEdges } from '../module-tree/index.js'
import { type Project, projectZigVersion } from '../project/index.js'
import { lineOf } from '../resolver/index.js'
import { parseHash } from '../store/index.js'
import { isModernZig } from '../toolchain/index.js'

/** Said once, when an override first forces an incompatible version on an entry. */
function reportForcedVersions({ context, lock }: Project, graph: Graph): void {
  for (const { from, key, entry, link } of edgesInOrder(graph, 'eager')) {
    const [asked, given] = [entry.hash ?? '', link.id].map((hash) => parseHash(hash)?.version)
    const before = (from.id === ROOT_ID ? lock : lock?.packages.get(from.id))?.dependencies.get(key)
    const isKnown = before?.overridden && before.package === link.id && !(from.editable && entry.hash !== link.id)
    if (!link.override || !asked || !given || lineOf(asked) === lineOf(given) || isKnown) continue
    const advice = `To keep it to its own line, name it .@"${link.override.replace(/@.*/, '')}@${lineOf(given)}"`
    context.reporter.warn(
      `The override of ${link.override} gives ${given} to ${labelOfNode(from)}, which asks for ${key} ${asked}. ${advice}`,
    )
  }
}

/** What a user should know of a graph that installed. */
export function reportOddities(project: Project, { graph, overrides }: Resolution): void {
  const { context } = project
  reportForcedVersions(project, graph)
  const edges = edgesInOrder(graph, 'all')
  const unseen = edges.some(({ link }) => !graph.nodes.has(link.id)) ? ', unless a lazy dependency needs it' : ''
  for (const { key } of overrides) {
    if (!edges.some(({ link }) => link.override === key))
      context.reporter.warn(`The override of ${key} is unused${unseen}`)
  }
  const legacy = ownLegacyEdges(graph).map(({ key }) => key)
  if (legacy.length > 0 && isModernZig(projectZigVersion(context))) {
    context.reporter.warn(
      `Zig ${projectZigVersion(context)} refuses the legacy hash of ${legacy.join(', ')}. Run \`zpm migrate\``,
    )
  }
  const duplicates = duplicatesLine(graph)
  if (duplicates) context.reporter.info(duplicates)
}
