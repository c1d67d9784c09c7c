import { plural, ZpmError } from '../core/index.js'
import { edgesInOrder } from '../graph/index.js'
import { planLayout, TREE_FOLDER, treeOf } from '../module-tree/index.js'
import { type Context, editProject } from '../project/index.js'
import { resolveProject } from '../sync/index.js'

export interface VerifyResult {
  packages: number
  files: number
}

/** Rehashes every file of the tree. A lazy package may be absent; if it is there, it must be right. */
export function verify(context: Context): Promise<VerifyResult> {
  return editProject(context, async (project) => {
    const { graph } = await resolveProject(project, { frozenLockfile: true })
    const required = new Set(edgesInOrder(graph, 'eager').flatMap((edge) => (edge.lazy ? [] : [edge.target.id])))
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
