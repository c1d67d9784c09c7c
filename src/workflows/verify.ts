import { plural, ZpmError } from '../core/index.js'
import { edgesInOrder, resolveGraph } from '../graph/index.js'
import { planLayout, TREE_FOLDER, treeOf } from '../module-tree/index.js'
import { type Context, Project, withProjectHeld } from '../project/index.js'

export interface VerifyResult {
  packages: number
  files: number
}

/** Rehashes every file of the tree. A lazy package may be absent; if it is there, it must be right. */
export function verify(context: Context): Promise<VerifyResult> {
  return withProjectHeld(context, async () => {
    const project = new Project(context)
    const { graph } = await resolveGraph(project, { locked: true })
    const required = new Set(edgesInOrder(graph, 'eager').flatMap((edge) => (edge.lazy ? [] : [edge.link.id])))
    const result: VerifyResult = { packages: 0, files: 0 }
    const { entries, links } = planLayout(project, graph)
    const strayLinks = [...links].filter(([name, target]) => !treeOf(project).linksTo(name, target))
    const problems = strayLinks.map(([name, target]) => `${TREE_FOLDER}/${name}: not a link to ${target}`)
    for (const entry of entries) {
      const changes = treeOf(project).changes(entry)
      const folder = `${TREE_FOLDER}/${entry.name}`
      if (changes === undefined) {
        if (required.has(entry.id)) problems.push(`${folder}: missing`)
        continue
      }
      problems.push(...changes.map(({ path, change }) => `${folder}/${path}: ${change}`))
      result.packages++
      result.files += entry.stored.index.files.length
    }
    if (problems.length === 0) return result
    throw new ZpmError(
      'TREE_MODIFIED',
      `${TREE_FOLDER}/ differs from the lockfile in ${plural(problems.length, 'place')}`,
      {
        details: problems,
        hint: 'Run `zpm ci` to restore it',
      },
    )
  })
}
