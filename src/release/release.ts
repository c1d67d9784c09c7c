import { freezeModule, moduleToOffer } from '../auto-imports/index.js'
import { listSome, portablePath, ZpmError } from '../core/index.js'
import { MANIFEST_FILE, setField } from '../manifest/index.js'
import { type Context, openProject, type Project } from '../project/index.js'
import { planRelease, type ReleasePlan } from './plan.js'
import { recordRelease } from './record.js'
import { Repository } from './repository.js'
import { readWish } from './versions.js'

export interface ReleaseOptions {
  /** `major`, `minor`, `patch` or a version. Without it, zpm proposes one. */
  version?: string
  dryRun?: boolean
  /** Takes a smaller version than the changes need. */
  force?: boolean
  /** Whether to add this version's auto-import module. Without it, `confirm` is asked where one is due. */
  freeze?: boolean
  confirm?(question: string): Promise<boolean>
}

export interface Released extends ReleasePlan {
  /** The tagged commit. Null in a dry run. */
  commit: string | null
  /** What the release commit changes. It is empty, and there is no such commit, if the version was written already. */
  files: string[]
  /** The auto-import module that the release could have added and did not, with the names that no module has. */
  offer: { module: string; gained: string[] } | null
  /** The command that makes it public. */
  push: string
}

function pushCommand(repository: Repository, tag: string): string {
  const branch = repository.ask('symbolic-ref', '--quiet', '--short', 'HEAD')
  const remote = (branch && repository.ask('config', `branch.${branch}.remote`)) || 'origin'
  const quoted = (word: string): string => (/^[\w@./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)
  return ['git', 'push', '--atomic', remote, ...(branch ? [branch] : []), tag].map(quoted).join(' ')
}

function requireIdentity(repository: Repository): void {
  if (['GIT_AUTHOR_IDENT', 'GIT_COMMITTER_IDENT'].every((name) => repository.ask('var', name))) return
  throw new ZpmError('GIT_FAILED', 'Git does not know who you are, so it can neither commit nor tag', {
    hint: 'Set user.name and user.email with `git config`',
  })
}

/** Checks the committed package, writes its next version, commits and tags. See docs/reference/release.md. */
export async function release(context: Context, options: ReleaseOptions): Promise<Released> {
  const wish = options.version === undefined ? undefined : readWish(options.version)
  const project = openProject(context)
  const repository = Repository.of(project)
  if (!options.dryRun) requireIdentity(repository)
  const plan = await planRelease(project, repository, { wish, force: options.force })

  const due = moduleToOffer(project, plan.version)
  const question = due && `No auto-import module has ${listSome(due.gained)}. Add ${due.module}?`
  const freezes = options.freeze ?? (question && !options.dryRun ? await options.confirm?.(question) : undefined)
  const edit = (edited: Project): void => {
    if (edited.manifest().version !== plan.version)
      edited.editManifest((text) => setField(text, ['version'], plan.version, MANIFEST_FILE))
    if (freezes) freezeModule(edited)
  }
  const outcome = { offer: (freezes === undefined && due) || null, push: pushCommand(repository, plan.tag) }
  if (options.dryRun) {
    edit(project)
    const files = project.changes.changedFiles().map((file) => portablePath(repository.top, file))
    return { ...plan, ...outcome, files, commit: null }
  }
  const files = await recordRelease(context, repository, plan, edit)
  return { ...plan, ...outcome, files, commit: repository.commitOf('HEAD') ?? null }
}
