import { type BlockEdit, describeEdit, keepBlocks, listedEntries, ProjectImports } from '../auto-imports/index.js'
import { type Environment, type Reporter, recordInputs } from '../core/index.js'
import { type ResolveOptions, resolveGraph } from '../graph/index.js'
import { type Context, hasManifest, noManifest, Project, projectCompiler, withProjectHeld } from '../project/index.js'
import { applyResolution, type Finished, launchFor, writeStamp } from '../sync/index.js'
import { type Launch, launchOf } from '../toolchain/index.js'

export interface BuildOptions extends Pick<ResolveOptions, 'locked' | 'all'> {
  autoImport?: boolean
}

/** The compiler for this folder, with no package installed. */
export async function prepareCompiler(context: Context): Promise<Launch> {
  return launchOf(await projectCompiler(context))
}

async function syncForBuild(context: Context, options: BuildOptions): Promise<Launch> {
  const { locked = false, all, autoImport = true } = options
  const project = new Project(context)
  const resolution = await resolveGraph(project, { locked, all, forBuild: true })
  const compiler = await projectCompiler(context)
  const imports = new ProjectImports(project, resolution)
  const providers = await imports.pin(locked)
  let blocks: (Finished['blocks'] & { edits: BlockEdit[]; parsed: number }) | undefined
  if (autoImport && listedEntries(project.manifest())) {
    const retired = await imports.providersOf(project.lock?.autoImports ?? [])
    const plan = imports.planOf(providers)
    // Recorded apart, so that after an edit of the sources the stamp repeats only this step.
    blocks = recordInputs((inputs) => {
      const scan = imports.scan()
      const edits = keepBlocks(project.root, project.changes, scan, plan, locked ? 'check' : 'write', retired)
      return { plan, inputs, edits, parsed: scan.parsed }
    })
  }
  const { packages } = await applyResolution(project, resolution, { locked, providers, restore: 'none' })
  if (blocks) reportBlocks(context.reporter, context.env, blocks.edits, blocks.parsed)
  const { graph } = resolution
  const launch = await launchFor(project, graph, compiler)
  await writeStamp(project, { kind: 'build', graph, packages: packages.length, launch, blocks })
  return launch
}

export function reportBlocks(reporter: Reporter, env: Environment, edits: readonly BlockEdit[], parsed: number): void {
  for (const edit of edits) reporter.info(describeEdit(edit))
  if (env.ZPM_DEBUG) reporter.info(`Parsed ${parsed} source files`)
}

/** Installs what a build needs, and says how to start the compiler. An edit in the tree is left alone. */
export function prepareBuild(context: Context, options: BuildOptions): Promise<Launch> {
  if (context.root === undefined) throw noManifest(`${context.cwd} or above it`)
  return hasManifest(context)
    ? withProjectHeld(context, () => syncForBuild(context, options))
    : prepareCompiler(context)
}
