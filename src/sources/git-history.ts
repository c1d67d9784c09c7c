import { dayOf, ZpmError } from '../core/index.js'
import { UNKNOWN_DISTANCE } from './distance.js'
import type { GitSource, Mark, Repository, Revision } from './source.js'

async function commitAt(repository: Repository, revision: Revision): Promise<string | undefined> {
  if (revision.kind === 'commit') return revision.commit
  if (revision.kind === 'release') return (await repository.tags()).get(revision.version)?.commit
  const { commits } = await repository.refs()
  const ref = revision.kind === 'ref' ? revision.ref : 'HEAD'
  return commits.get(ref) ?? commits.get(`refs/heads/${ref}`) ?? commits.get(`refs/tags/${ref}`) ?? ref
}

/** What a repository's commits say of the dates, order and distance of its revisions. */
export function historyOf(repository: Repository): Pick<GitSource, 'timeOf' | 'descentAmong' | 'distance'> {
  const commitsOfMarks = async (): Promise<(mark: Mark) => string> => {
    const tags = await repository.tags()
    return (mark) => tags.get(mark)?.commit ?? mark
  }
  return {
    timeOf: async (revision) => (await repository.history()).commit(await commitAt(repository, revision))?.time,
    async descentAmong(marks) {
      const commitOf = await commitsOfMarks()
      if (new Set(marks.map(commitOf)).size < 2) return () => 0
      const history = await repository.history()
      return (a, b) => history.compare(commitOf(a), commitOf(b))
    },
    async distance(from = '', to = '') {
      try {
        const [commitOf, history] = await Promise.all([commitsOfMarks(), repository.history()])
        const [first, second] = [history.commit(commitOf(from)), history.commit(commitOf(to))]
        const commits = first && second ? history.countBetween(first.id, second.id) : null
        return { fromDate: dayOf(first?.time), toDate: dayOf(second?.time), commits }
      } catch (error) {
        if (error instanceof ZpmError) return UNKNOWN_DISTANCE
        throw error
      }
    },
  }
}
