import { plural, ZpmError } from '../core/index.js'
import { TREE_FOLDER } from '../module-tree/index.js'
import { type Context, whileLocked } from './context.js'
import { Draft } from './draft.js'
import { edgesInOrder, resolveGraph } from './graph/index.js'
import { planLayout } from './layout-plan.js'

export interface VerifyResult {
  packages: number
  files: number
}

/** Rehashes every file of the tree. A lazy package may be absent; if it is there, it must be right. */
export function verify(context: Context): Promise<VerifyResult> {
  return whileLocked(context, async () => {
    const draft = new Draft(context)
    const { graph } = await resolveGraph(draft, { locked: true })
    const required = new Set(edgesInOrder(graph, 'eager').flatMap((edge) => (edge.lazy ? [] : [edge.link.id])))
    const result: VerifyResult = { packages: 0, files: 0 }
    const { entries, links } = planLayout(draft, graph)
    const strayLinks = [...links].filter(([name, target]) => !draft.tree.linksTo(name, target))
    const problems = strayLinks.map(([name, target]) => `${TREE_FOLDER}/${name}: not a link to ${target}`)
    for (const entry of entries) {
      const changes = draft.tree.changes(entry)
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
