import { resolveGraph } from '../graph/index.js'
import { type Context, isWired, Project, projectCompiler, withProjectHeld } from '../project/index.js'
import { applyResolution, type InstallResult, type SyncOptions, writeStamp } from '../sync/index.js'

export function install(context: Context, options: SyncOptions = {}): Promise<InstallResult> {
  return withProjectHeld(context, async () => {
    const project = new Project(context)
    context.store.expect(project.lock?.packages.size ?? 0)
    const resolution = await resolveGraph(project, options)
    for (const key of project.lock?.dependencies.keys() ?? []) {
      const isStranded = !resolution.lockfile.dependencies.has(key) && isWired(project, key)
      if (isStranded) context.reporter.warn(`build.zig still uses ${key}. \`zpm remove ${key}\` takes it out`)
    }
    // `all` promises that a build needs no network afterwards.
    if (options.all) await projectCompiler(context)
    const result = await applyResolution(project, resolution, options)
    if (!options.locked)
      await writeStamp(project, {
        kind: 'install',
        graph: resolution.graph,
        packages: result.packages.length,
      })
    return result
  })
}
