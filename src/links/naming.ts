import fs from 'node:fs'
import path from 'node:path'
import { checkFileSize, ifPresent, listSome, readIfPresent, statIfPresent, ZpmError } from '../core/index.js'
import { type Edge, edgesInOrder, type Graph, identityOf } from '../graph/index.js'
import { MANIFEST_FILE, readManifest } from '../manifest/index.js'
import type { Project } from '../project/index.js'
import { parseHash } from '../store/index.js'
import type { Link } from './record.js'
import { checkLinkable } from './usable.js'

/** The keys under which a link takes this entry: the name of its package, before an override and after it. */
export function keysOf(graph: Graph, edge: Edge): string[] {
  const { key, entry, target } = edge
  if (entry.path !== undefined) return []
  const overridden = target.override?.replace(/@.*/s, '') ?? []
  return [identityOf(graph, edge).name, parseHash(entry.hash ?? '')?.name ?? key, overridden].flat()
}

/** A folder with no manifest goes by its own name. */
function nameOfFolder({ context }: Project, folder: string): string {
  const file = path.join(folder, MANIFEST_FILE)
  checkFileSize(file, context.settings)
  const source = readIfPresent(file)
  return source ? readManifest(source, file, context.settings).name : path.basename(folder)
}

/** The link that puts a folder, as the user wrote it, in place of the package of that name in one of the graphs. */
export function linkFor(project: Project, graphs: readonly Graph[], written: string): Link {
  const folder = ifPresent(() => fs.realpathSync(path.resolve(project.context.cwd, written)))
  if (folder === undefined || !statIfPresent(folder)?.isDirectory())
    throw new ZpmError('NOT_FOUND', `There is no folder ${written}`, {
      hint: "Give the path of the library's checkout",
    })
  checkLinkable(project, folder)
  const key = nameOfFolder(project, folder)
  const edges = graphs.flatMap((graph) => edgesInOrder(graph, 'all').map((edge) => ({ graph, edge })))
  const keys = new Set(edges.flatMap(({ graph, edge }) => keysOf(graph, edge)))
  if (keys.has(key)) return { key, folder }
  if (edges.some(({ graph, edge }) => identityOf(graph, edge).name === key)) {
    throw new ZpmError('USAGE', `${key} is reached by .path, which a link cannot replace`, {
      hint: 'Work in the folder that its entry names, or change that entry',
    })
  }
  throw new ZpmError('DEPENDENCY_UNKNOWN', `${written} holds ${key}, which the project does not depend on`, {
    details: keys.size > 0 ? [`It depends on ${listSome([...keys].sort())}`] : [],
    hint: `A link replaces the package of that name. For a new dependency, run \`zpm add ${written}\``,
  })
}

/** The link that a user means by its key, by the key of the project's entry, or by its folder. */
export function linkNamed(project: Project, links: readonly Link[], name: string): Link {
  const ofEntry = parseHash(project.manifest().dependencies.get(name)?.hash ?? '')?.name
  const place = path.resolve(project.context.cwd, name)
  const link =
    links.find(({ key }) => key === name) ?? links.find(({ key, folder }) => key === ofEntry || folder === place)
  if (link) return link
  throw new ZpmError('DEPENDENCY_UNKNOWN', `${name} is not linked`, {
    hint: links.length > 0 ? `Name one of ${links.map(({ key }) => key).join(', ')}` : 'The project has no links',
  })
}
