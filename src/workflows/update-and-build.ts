import path from 'node:path'
import { prepareBuilds } from '../builds/index.js'
import type { InstallResult } from '../core/index.js'
import { edgesInOrder, identityOf, lockedEdgeOf } from '../graph/index.js'
import { TentativeEdits } from '../journal/index.js'
import { readLinks, refuseLostFolders } from '../links/index.js'
import { LOCKFILE_NAME } from '../lockfile/index.js'
import { asOnlyUpdate, type Context, editProject, requireWorkspace, withProjectLock } from '../project/index.js'
import { applyResolution, projectPolicy } from '../sync/index.js'
import {
  keepWhatBuilds,
  ownEntries,
  proves,
  resolveUpdate,
  scopeOf,
  type Workbench,
  wordFor,
} from '../updates/index.js'
import { install } from './install.js'
import type { UpdatedPackage, UpdateOptions, UpdateResult } from './update.js'

export interface BuiltUpdateResult extends UpdateResult {
  /** The updates with which the project did not build. */
  takenBack: UpdatedPackage[]
}

export interface BuiltUpdateOptions extends UpdateOptions {
  /** The build step that has to succeed. */
  step?: string
}

/** Each install is added to `installs`. The project's lock is not held during a build, so a step or a second terminal may start zpm. */
function workbenchOf(
  context: Context & { tentative: TentativeEdits },
  { latest = false, step }: BuiltUpdateOptions,
  installs: InstallResult[],
): Workbench {
  const { tentative, reporter, env } = context
  return {
    update: (words) =>
      editProject(context, async (project) => {
        // The install after the builds would fail on it, with the updates already made.
        refuseLostFolders(readLinks(project))
        const [entries, scope] = [ownEntries(project), scopeOf(project, words, latest)]
        const { resolution, updated } = await resolveUpdate(project, scope)
        installs.push(await applyResolution(project, resolution))
        const [{ graph }, policy] = [resolution, await projectPolicy(context)]
        const refuse = (key: string): void => {
          for (const edge of edgesInOrder(graph, 'all')) {
            const isMoved =
              [edge.key, identityOf(graph, edge).name].includes(key) &&
              lockedEdgeOf(project.lock, edge.from, edge.key)?.package !== edge.target.id
            if (isMoved) policy.refuse(edge.target.id, 'breaks the build of the project')
          }
        }
        return { updated, refuse, wordFor: (key) => wordFor(entries, scope, key) }
      }),
    async builds(what) {
      const { builds } = await prepareBuilds(context, { autoImport: false, workspace: true })
      const launched = builds.map((build) => {
        if ('error' in build) throw build.error
        return build
      })
      reporter.info(`Building ${what}`)
      return proves(launched, step, tentative.environment(env), reporter)
    },
    checkpoint() {
      const { mark } = tentative
      return () => withProjectLock(requireWorkspace(context).root, context, () => tentative.backTo(mark))
    },
  }
}

/** Updates, builds, and takes back the updates with which the build fails. */
export function updateAndBuild(
  context: Context,
  words: readonly string[],
  options: BuiltUpdateOptions,
): Promise<BuiltUpdateResult> {
  return asOnlyUpdate(context, async (root, ticket) => {
    const tentative = await withProjectLock(root, context, () => new TentativeEdits(root, ticket))
    const installs: InstallResult[] = []
    const bench = workbenchOf({ ...context, tentative }, options, installs)
    const takeBackAll = bench.checkpoint()
    const outcome = await keepWhatBuilds(bench, words).catch(async (error: unknown) => {
      await takeBackAll()
      tentative.end()
      throw error
    })
    const wroteLockfile = tentative.files.some((file) => path.basename(file) === LOCKFILE_NAME)
    tentative.end()
    // Only now do the packages that were replaced leave the tree.
    const last = await install(context)
    const tried = new Set([...installs, last].flatMap(({ added }) => added))
    return {
      ...outcome,
      packages: last.packages,
      added: last.packages.flatMap(({ hash }) => (tried.has(hash) ? hash : [])).sort(),
      removed: last.removed.filter((hash) => !tried.has(hash)),
      restored: [...new Set([...installs, last].flatMap(({ restored }) => restored))].sort(),
      lockfileChanged: wroteLockfile || last.lockfileChanged,
    }
  })
}
