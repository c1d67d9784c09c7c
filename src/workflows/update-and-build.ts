import { hasCode, ZpmError } from '../core/index.js'
import type { Context } from '../project/index.js'
import { type Checkpoint, changedSince, filesNow, restoreCheckpoint, takeCheckpoint } from '../sync/index.js'
import { type Exit, runOwnBuild } from '../toolchain/index.js'
import { prepareBuilds } from './build.js'
import { install } from './install.js'
import { type UpdatedPackage, type UpdateOptions, type UpdateResult, update } from './update.js'

export interface BuiltUpdateResult extends UpdateResult {
  /** The updates with which the project did not build. */
  takenBack: UpdatedPackage[]
}

/** Someone else has written to a file that taking an update back would overwrite. */
class EditedMeanwhile extends ZpmError {
  constructor(file: string) {
    super('BUILD_FAILED', `${file} was edited during the build, so zpm takes nothing back`, {
      hint: 'The project may hold updates that do not build. Compare its manifest and lockfile with your last commit',
    })
  }
}

/**
 * The project's lock is not held meanwhile, because a build step may start zpm. So the files of `guarded` may change,
 * which is an error unless this is the last build: one that succeeds `withAll` the updates.
 */
async function builds(context: Context, guarded: Checkpoint, what: string, withAll = false): Promise<boolean> {
  const prepared = await prepareBuilds(context, { autoImport: false, workspace: true })
  const files = filesNow(guarded)
  context.reporter.info(`Building ${what}`)
  let exit: Exit = { code: 0 }
  for (const build of prepared.builds) {
    if ('error' in build) throw build.error
    exit = await runOwnBuild(build.launch, ['build'], build.folder, context.env)
    if (!('code' in exit) || exit.code !== 0) break
  }
  const succeeded = 'code' in exit && exit.code === 0
  const [edited] = withAll && succeeded ? [] : changedSince(files)
  if (edited !== undefined) throw new EditedMeanwhile(edited)
  if ('code' in exit) return succeeded
  throw new ZpmError('BUILD_FAILED', `The build was stopped by ${exit.signal}, so nothing was updated`, {
    hint: 'Run the command again',
  })
}

/** Empty if this update cannot be made without the others. */
async function updateAlone(context: Context, key: string, options: UpdateOptions): Promise<UpdatedPackage[]> {
  try {
    return (await update(context, [key], options)).updated
  } catch (error) {
    if (hasCode(error, 'VERSION_CONFLICT', 'VERSION_NOT_FOUND', 'DEPENDENCY_UNKNOWN')) return []
    throw error
  }
}

/** Makes the updates one at a time from `start`, and keeps each with which the project builds. */
async function keepWhatBuilds(
  context: Context,
  start: Checkpoint,
  all: UpdateResult,
  words: readonly string[],
  options: UpdateOptions,
): Promise<UpdatedPackage[]> {
  const keys = new Set(all.updated.map(({ key }) => key))
  const kept: UpdatedPackage[] = []
  let checkpoint = start
  await restoreCheckpoint(context, start)
  // A lone update has just been seen to fail.
  for (const key of keys.size > 1 ? keys : []) {
    const updated = await updateAlone(context, words.find((word) => word.startsWith(`${key}@`)) ?? key, options)
    if (updated.length > 0 && (await builds(context, start, `with the update of ${key}`))) {
      kept.push(...updated)
      checkpoint = await takeCheckpoint(context)
    } else await restoreCheckpoint(context, checkpoint)
  }
  const hadMoved = keys.size > 0 || all.lockfileChanged
  if (kept.length > 0 || (hadMoved && (await builds(context, start, 'without the updates')))) return kept
  throw new ZpmError('BUILD_FAILED', 'The project does not build even without the updates, so nothing was updated', {
    hint: 'Mend the errors above, or update without --build',
  })
}

/** Updates, builds, and takes back the updates with which the build fails. */
export async function updateAndBuild(
  context: Context,
  names: readonly string[],
  options: UpdateOptions,
): Promise<BuiltUpdateResult> {
  const start = await takeCheckpoint(context)
  const all = await update(context, names, options)
  try {
    if (await builds(context, start, all.updated.length > 0 ? 'with the updates' : 'the project', true))
      return { ...all, takenBack: [] }
    const updated = await keepWhatBuilds(context, start, all, names, options)
    const { packages, restored } = await install(context)
    const hashes = packages.map(({ hash }) => hash)
    return {
      updated,
      takenBack: all.updated.filter(({ key, from }) => !updated.some((kept) => kept.key === key && kept.from === from)),
      packages,
      added: hashes.filter((hash) => !start.hashes.includes(hash)),
      removed: start.hashes.filter((hash) => !hashes.includes(hash)),
      restored,
      lockfileChanged: changedSince(start.files).length > 0,
    }
  } catch (error) {
    if (!(error instanceof EditedMeanwhile)) await restoreCheckpoint(context, start)
    throw error
  }
}
