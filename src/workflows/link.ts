import { statIfPresent } from '../core/index.js'
import { type Link, linkFor, linkNamed, readLinks, saveLinks } from '../links/index.js'
import { type Context, editProject, openProject, type Project } from '../project/index.js'
import { type Built, layOutTrees, neededTrees, resolveProject, withLinks } from '../sync/index.js'

export interface LinksResult {
  /** All that the project has now. */
  links: Link[]
}

export type LinkResult = Link & LinksResult

/** Unlike an install, this writes no manifest and no lockfile, even if they are out of date. */
async function layOut(project: Project, { graph, linked }: Built): Promise<void> {
  const trees = neededTrees(project, graph, { linked: [...linked.keys()] })
  await layOutTrees(project, trees, { restore: 'none', unneeded: 'prune' })
}

export function listLinks(context: Context): LinksResult {
  return { links: readLinks(openProject(context)) }
}

/** Makes builds on this machine take a folder in place of the package of that name. */
export function link(context: Context, folder: string): Promise<LinkResult> {
  return editProject(context, async (project) => {
    const resolution = await resolveProject(project)
    const before = readLinks(project)
    const others = before.filter(({ folder }) => statIfPresent(folder))
    // One link may be for a package that only another brings in.
    const { graph } = await withLinks(project, resolution, others)
    const added = linkFor(project, [resolution.graph, graph], folder)
    const links = [...before.filter(({ key }) => key !== added.key), added]
    await layOut(project, await withLinks(project, resolution, links))
    saveLinks(project, links)
    return { ...added, links }
  })
}

/** The link ends even if the package cannot be laid out again yet. */
export function unlink(context: Context, name: string): Promise<LinkResult> {
  return editProject(context, async (project) => {
    const before = readLinks(project)
    const ended = linkNamed(project, before, name)
    const links = before.filter((each) => each !== ended)
    saveLinks(project, links)
    await layOut(project, await withLinks(project, await resolveProject(project), links))
    return { ...ended, links }
  })
}
