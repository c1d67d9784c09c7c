import { dayOf, ZpmError } from '../core/index.js'
import type { Commit } from '../git/index.js'
import type { Project } from '../project/index.js'
import { track } from '../selection/index.js'
import { isGitSource } from '../sources/index.js'
import type { ListedCommit } from './model.js'
import { type LockedSide, type Side, urlOf } from './sides.js'

const listed = (commits: readonly Commit[], dropped: boolean): ListedCommit[] =>
  commits.map(({ id, time, subject }) => ({ id, date: dayOf(time), subject, dropped }))

/** Null where no repository has both revisions. `notes` then gains the reason. */
export async function commitsBetween(
  { context }: Project,
  before: LockedSide,
  after: Side,
  notes: string[],
): Promise<ListedCommit[] | null> {
  const unknown = (reason: string): null => {
    notes.push(`The commits are not listed: ${reason}`)
    return null
  }
  try {
    const [from, to] = await Promise.all(
      [before, after].map(({ origin, node }) =>
        track(context.sources, before.edge.key, { url: urlOf(origin), hash: node.id }, undefined),
      ),
    )
    if (!from?.commit || !to?.commit || !isGitSource(to.source))
      return unknown(`${(from?.commit ? after : before).revision} is not known as a commit of a repository`)
    const history = await to.source.repository.history()
    if (!history.commit(from.commit) || !history.commit(to.commit))
      return unknown('the branches and tags of the repository do not lead to both revisions')
    const only = (other: string, own: string): Commit[] =>
      history.between(other, own).sort((a, b) => b.time - a.time || history.compare(b.id, a.id))
    return [...listed(only(from.commit, to.commit), false), ...listed(only(to.commit, from.commit), true)]
  } catch (error) {
    if (error instanceof ZpmError) return unknown(error.message)
    throw error
  }
}
