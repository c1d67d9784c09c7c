import { listSome, portablePath, ZpmError } from '../core/index.js'
import { TentativeEdits } from '../journal/index.js'
import { asOnlyUpdate, type Context, editProject, type Project, withProjectLock } from '../project/index.js'
import { GitSteps } from './git-steps.js'
import type { ReleasePlan } from './plan.js'
import type { Repository } from './repository.js'

/** The commit that git has made on top of the checked one, if any. */
function newCommit(repository: Repository): string | undefined {
  return repository.commitOf('HEAD^') === repository.head ? repository.commitOf('HEAD') : undefined
}

async function commit(steps: GitSteps, repository: Repository, message: string, files: string[]): Promise<void> {
  await steps.run('add', '--force', '--intent-to-add', '--', ...files)
  await steps.run('commit', '--quiet', '--only', '--message', message, '--', ...files)
  const changed = repository.ask('diff', '--name-only', '-z', repository.head, 'HEAD', '--') ?? ''
  const unchecked = changed.split('\0').filter((file) => file && !files.includes(file))
  if (unchecked.length === 0) return
  throw new ZpmError(
    'RELEASE_REFUSED',
    `A hook put files in the commit that were not checked: ${listSome(unchecked)}`,
    {
      hint: 'Nothing was released. Commit what the hook has changed, and run the command again',
    },
  )
}

/** Leaves the working files alone. False if someone else's commit lies on top, which is not zpm's to take back. */
function uncommit(repository: Repository, files: readonly string[]): boolean {
  if (files.length === 0) return true
  const made = newCommit(repository)
  if (made) repository.ask('update-ref', '-m', 'zpm release: taken back', 'HEAD', repository.head, made)
  if (repository.commitOf('HEAD') !== repository.head) return false
  repository.ask('reset', '--quiet', '--', ...files)
  return true
}

function overtaken(version: string, cause: unknown): ZpmError {
  return new ZpmError(
    'RELEASE_REFUSED',
    `A further commit was made on top of that of ${version}, so nothing is tagged`,
    {
      hint: `Both commits stand. Run \`zpm release ${version}\` to check and tag them`,
      cause,
    },
  )
}

/**
 * Makes the edits, commits them and tags the commit, or does none of it. Returns the files that it wrote.
 * The edits are tentative, and the project's lock is free while git runs, since a hook may run zpm.
 */
export function recordRelease(
  context: Context,
  repository: Repository,
  { name, version, tag }: ReleasePlan,
  edit: (project: Project) => void,
): Promise<string[]> {
  return asOnlyUpdate(context, async (root, ticket) => {
    repository.requireUnmoved()
    const tentative = await withProjectLock(root, context, () => new TentativeEdits(root, ticket))
    const written = (): string[] => tentative.files.map((file) => portablePath(repository.top, file))
    return GitSteps.with(repository.top, tentative.environment(context.env), async (steps) => {
      try {
        await editProject({ ...context, tentative }, async (project) => {
          edit(project)
          project.changes.commit()
        })
        if (written().length > 0) await commit(steps, repository, `Release ${version}`, written())
        // If zpm is killed from here on, the files must stay as they are committed.
        tentative.end()
        await steps.run('tag', '--annotate', '--message', `${name} ${version}`, '--', tag).catch((error: unknown) => {
          // A signal may end git just after it has written the tag.
          if (repository.commitOf(`refs/tags/${tag}`) !== repository.commitOf('HEAD')) throw error
        })
      } catch (error) {
        const isUndone = uncommit(repository, written())
        if (isUndone) await withProjectLock(root, context, () => tentative.backTo(0))
        tentative.end()
        throw isUndone ? error : overtaken(version, error)
      }
      return written()
    })
  })
}
