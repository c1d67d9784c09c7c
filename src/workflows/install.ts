import { failIfPartial, type InstallResult } from '../core/index.js'
import { type Context, editProject, isWired, projectCompiler } from '../project/index.js'
import { applyResolution, resolveAndSettle, resolveProject, writeStamp } from '../sync/index.js'

export interface InstallOptions {
  /** Write neither manifest nor lockfile, and fail if they disagree. */
  locked?: boolean
  /** Include lazy dependencies. */
  all?: boolean
}

export function install(context: Context, options: InstallOptions = {}): Promise<InstallResult> {
  return editProject(context, async (project) => {
    context.store.expect(project.lock?.packages.size ?? 0)
    const syncOptions = { frozenLockfile: options.locked, all: options.all, keepGoing: options.all }
    const resolution = await (options.all ? resolveAndSettle : resolveProject)(project, syncOptions)
    for (const key of project.ownLock?.dependencies.keys() ?? []) {
      const isStranded = !project.manifest().dependencies.has(key) && isWired(project, key)
      if (isStranded) context.reporter.warn(`build.zig still uses ${key}. \`zpm remove ${key}\` takes it out`)
    }
    // `all` promises that a build needs no network afterwards.
    if (options.all) await projectCompiler(context)
    const result = await applyResolution(project, resolution, syncOptions)
    if (options.all)
      failIfPartial(
        resolution.unavailable.map(({ error }) => error),
        'Everything else is installed',
      )
    if (!options.locked)
      await writeStamp(project, {
        kind: 'install',
        graph: resolution.graph,
        packages: result.packages.length,
      })
    return result
  })
}
