import { failIfPartial, type InstallResult } from '../core/index.js'
import { type Context, editProject, isWired, type Project, projectCompiler } from '../project/index.js'
import {
  applyResolution,
  installGoal,
  type Mode,
  resolveAndSettle,
  resolveProject,
  withAdvanceCopies,
  writeStamp,
  writeStampsAfterCi,
} from '../sync/index.js'

export interface InstallOptions {
  /** Write neither manifest nor lockfile, and fail if they disagree. */
  locked?: boolean
  /** Include lazy dependencies. */
  all?: boolean
}

async function installProject(project: Project, { locked, all }: InstallOptions): Promise<InstallResult> {
  const { context } = project
  context.store.expect(project.lock?.packages.size ?? 0)
  const mode: Mode = { goal: installGoal(locked), lazy: all ? 'available' : 'wanted' }
  const resolution = await (all ? resolveAndSettle : resolveProject)(project, mode)
  for (const key of project.ownLock?.dependencies.keys() ?? []) {
    const isStranded = !project.manifest().dependencies.has(key) && isWired(project, key)
    if (isStranded) context.reporter.warn(`build.zig still uses ${key}. \`zpm remove ${key}\` takes it out`)
  }
  // `all` promises that a build needs no network afterwards.
  if (all) await projectCompiler(context)
  const result = await applyResolution(project, resolution)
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
  return editProject(context, (project) => withAdvanceCopies(project, () => installProject(project, options)))
}
