import { createHash } from 'node:crypto'
import { hasCode, type Messages, memoized, redact, removeTree } from '../core/index.js'
import { type GitClient, History } from '../git/index.js'
import type { Store } from '../store/index.js'

/**
 * Gives a repository's history. It is saved in the store, and fetched again only after a ref has moved. One that is too
 * long to read counts as empty, which leaves version numbers to decide what is newer.
 */
export function historyReader(
  git: GitClient,
  store: Store,
  messages: Messages,
): (repository: string) => Promise<History> {
  const histories = new Map<string, Promise<History>>()
  const read = async (repository: string): Promise<History> => {
    const { commits } = await git.refs(repository)
    const state = createHash('sha256')
      .update([...commits].join())
      .digest('hex')
    const key = `history of ${redact(repository)}`
    const saved = await store.readReply(key)
    if (saved?.etag === state) return new History(saved.body.toString())
    const staging = store.stagingName()
    try {
      const log = await git.log(repository, staging)
      await store.saveReply(key, log, state)
      return new History(log.toString())
    } catch (error) {
      if (!hasCode(error, 'LIMIT_EXCEEDED')) throw error
      messages.warn(
        `The history of ${redact(repository)} is longer than max_reply_bytes, so zpm goes by version numbers alone`,
      )
      return new History('')
    } finally {
      removeTree(staging)
    }
  }
  return (repository) => memoized(histories, repository, () => read(repository))
}
