import { ZpmError } from '../../core/index.js'
import { describeDrift, LOCKFILE_NAME, type Lockfile } from '../../lockfile/index.js'
import type { Draft } from '../draft.js'
import { Linker } from './linker.js'
import { Loader } from './loader.js'
import type { Graph } from './model.js'
import { toLockfile } from './to-lockfile.js'
import { addLazy, type WalkRules, walk } from './walk.js'

export interface ResolveOptions {
  /** Fail unless the lockfile already says what the manifests say. */
  locked?: boolean
  /** Fetch lazy dependencies too. */
  all?: boolean
}

export interface Resolution {
  graph: Graph
  lockfile: Lockfile
}

export function outdatedLockfile(message: string, details: readonly string[] = []): ZpmError {
  return new ZpmError('LOCKFILE_OUTDATED', message, {
    details,
    hint: `Run \`zpm install\`, and commit ${LOCKFILE_NAME}`,
  })
}

/**
 * Reads the project's graph from the manifests themselves, fetching what the store lacks. The lockfile only starts
 * the downloads early and is compared afterwards, so editing it cannot bring in a package that no manifest names.
 */
export async function resolveGraph(draft: Draft, options: ResolveOptions = {}): Promise<Resolution> {
  const { lock } = draft
  const { locked = false, all = false } = options
  if (locked && !lock) throw outdatedLockfile(`There is no ${LOCKFILE_NAME}`)
  const loader = new Loader(draft)
  if (lock) loader.prefetch(lock)
  const linker = new Linker(draft, loader, locked)
  const rules: WalkRules = {
    link: (from, key, entry) => linker.link(from, key, entry),
    load: (edge, heldOnly) => loader.load(edge, heldOnly),
    // An entry that has drifted is about to be reported, and its package is not worth a download.
    follows: ({ link, from }) =>
      !locked || !!from.fetched || link.kind === 'folder' || loader.lockStatus(link, from) === 'same',
    includesLazy: all,
  }
  const graph = await walk(loader.root(), rules)
  const lockfile = toLockfile(graph)
  const drift = locked && lock ? describeDrift(lock, lockfile) : []
  if (drift.length > 0) throw outdatedLockfile(`${LOCKFILE_NAME} does not match the manifest`, drift)
  await addLazy(
    graph,
    rules,
    () => 'held',
    () => {},
  )
  return { graph, lockfile }
}
