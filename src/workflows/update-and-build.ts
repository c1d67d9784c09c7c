import { ZpmError } from '../core/index.js'
import { type Context, requireRoot } from '../project/index.js'
import { type Checkpoint, restoreCheckpoint, settleCompiler, takeCheckpoint } from '../sync/index.js'
import { handOff } from '../toolchain/index.js'
import { prepareBuild } from './build.js'
import { install } from './install.js'
import { type UpdatedPackage, type UpdateOptions, type UpdateResult, update } from './update.js'

export interface BuiltUpdateResult extends UpdateResult {
  /** The updates with which the project did not build. */
  takenBack: UpdatedPackage[]
}

/** The project's lock is not held meanwhile, because a build step may start zpm. */
async function builds(context: Context, what: string): Promise<boolean> {
  const launch = await prepareBuild(context, { autoImport: false })
  context.reporter.info(`Building ${what}`)
  // A step's output goes to stderr, which keeps stdout for the result.
  const exit = await handOff(launch, ['build'], requireRoot(context), context.env, ['ignore', 2, 2])
  if ('code' in exit) return exit.code === 0
  throw new ZpmError('BUILD_FAILED', `The build was stopped by ${exit.signal}, so nothing was updated`, {
    hint: 'Run the command again',
  })
}

/** Makes the updates one at a time from `start`, and keeps each with which the project builds. */
async function keepWhatBuilds(
  context: Context,
  start: Checkpoint,
  all: readonly UpdatedPackage[],
  options: UpdateOptions,
): Promise<UpdatedPackage[]> {
  const keys = new Set(all.map(({ key }) => key))
  const kept: UpdatedPackage[] = []
  let checkpoint = start
  await restoreCheckpoint(context, start)
  // A lone update has just been seen to fail.
  for (const key of keys.size > 1 ? keys : []) {
    const { updated } = await update(context, [key], options)
    if (updated.length > 0 && (await builds(context, `with the update of ${key}`))) {
      kept.push(...updated)
      checkpoint = await takeCheckpoint(context)
    } else await restoreCheckpoint(context, checkpoint)
  }
  if (kept.length > 0 || (all.length > 0 && (await builds(context, 'without the updates')))) return kept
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
  await settleCompiler(context)
  const start = await takeCheckpoint(context)
  try {
    const all = await update(context, names, options)
    if (await builds(context, all.updated.length > 0 ? 'with the updates' : 'the project'))
      return { ...all, takenBack: [] }
    const updated = await keepWhatBuilds(context, start, all.updated, options)
    const { packages, restored } = await install(context)
    const hashes = packages.map(({ hash }) => hash)
    const { files } = await takeCheckpoint(context)
    return {
      updated,
      takenBack: all.updated.filter(({ key, from }) => !updated.some((kept) => kept.key === key && kept.from === from)),
      packages,
      added: hashes.filter((hash) => !start.hashes.includes(hash)),
      removed: start.hashes.filter((hash) => !hashes.includes(hash)),
      restored,
      lockfileChanged: [...files].some(([file, content]) => !content?.equals(start.files.get(file) ?? Buffer.alloc(0))),
    }
  } catch (error) {
    await restoreCheckpoint(context, start)
    throw error
  }
}
