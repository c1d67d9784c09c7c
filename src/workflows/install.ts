import { mendBlocks } from '../auto-imports/index.js'
import { resolveAndSettle } from '../compiler/index.js'
import { type Changes, failIfPartial, hasCode, type InstallResult } from '../core/index.js'
import { LOCKFILE_NAME } from '../lockfile/index.js'
import { type Context, editProject, isWired, mergeMembers, type Project } from '../project/index.js'
import { writeStamp } from '../stamp/index.js'
import {
  applyResolution,
  installGoal,
  type Mode,
  resolveAroundBroken,
  resolveProject,
  withAdvanceCopies,
} from '../sync/index.js'
import { writeStampsAfterCi } from './stamps-after-ci.js'

export interface InstallOptions {
  /** Write neither manifest nor lockfile, and fail if they disagree. */
  locked?: boolean
  /** Include lazy dependencies. */
  all?: boolean
}

/** `--all` promises that a build needs no network afterwards. Where the compiler is a guess, that cannot be promised. */
async function fetchCompiler({ compiler, reporter }: Context): Promise<void> {
  const { obtain, lacksSources, version } = await compiler.settled()
  if (lacksSources) {
    reporter.warn(
      `With no sources here and no Zig in ${LOCKFILE_NAME}, zpm can only guess that the build needs Zig ${version}. Where the sources are, \`zpm build\` records any Zig but the embedded one, and \`zpm toolchain pin\` pins any`,
    )
  }
  await obtain().catch((error: unknown) => {
    if (!lacksSources || !hasCode(error, 'COMPILER_UNAVAILABLE')) throw error
    reporter.warn(error.message)
  })
}

/** `merges` says which conflicts the pending edits settle. */
async function installProject(
  project: Project,
  { locked, all }: InstallOptions,
  merges: readonly string[],
): Promise<InstallResult> {
  const { context } = project
  context.store.expect(project.lock?.packages.size ?? 0)
  const mode: Mode = { goal: installGoal(locked), lazy: all ? 'available' : 'wanted' }
  // At the root, and with `--all`, the whole workspace is asked for.
  const enough = all || project === project.top ? [] : [project]
  const resolution = await resolveAroundBroken(project, enough, mode, all ? resolveAndSettle : resolveProject)
  for (const key of project.ownLock?.dependencies.keys() ?? []) {
    const isStranded = !project.manifest().dependencies.has(key) && isWired(project, key)
    if (isStranded) context.reporter.warn(`build.zig still uses ${key}. \`zpm remove ${key}\` takes it out`)
  }
  if (all) await fetchCompiler(context)
  const isAfterMerge = !locked && (merges.length > 0 || project.lock?.conflict !== undefined)
  const blocks = await mendBlocks(isAfterMerge ? project.members : [], resolution.graph)
  const result = await applyResolution(project, resolution, blocks.providers)
  for (const line of [...merges, ...blocks.notices]) context.reporter.info(line)
  if (all)
    failIfPartial(
      resolution.unavailable.map(({ error }) => error),
      'Everything else is installed',
    )
  const packages = result.packages.length
  if (locked) await writeStampsAfterCi(project, resolution, packages)
  else await writeStamp(project, { kind: 'install', graph: resolution.graph, packages })
  return result
}

export function install(context: Context, options: InstallOptions = {}): Promise<InstallResult> {
  const merges: string[] = []
  const merge = (changes: Changes): void => {
    if (!options.locked) merges.push(...mergeMembers(context, changes))
  }
  const work = (project: Project): Promise<InstallResult> =>
    withAdvanceCopies(project, () => installProject(project, options, merges))
  return editProject(context, work, merge)
}
