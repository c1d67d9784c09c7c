import { type BlockEdit, describeEdit, keepBlocks, ProjectImports } from '../auto-imports/index.js'
import { type Environment, type Reporter, recordInputs } from '../core/index.js'
import { SystemFolder } from '../module-tree/index.js'
import {
  type Context,
  compilerChoice,
  editProject,
  hasManifest,
  noManifest,
  type Project,
  projectCompiler,
  zpmField,
} from '../project/index.js'
import {
  announceCompiler,
  applyResolution,
  type Finished,
  launchFor,
  resolveAndSettle,
  settleCompiler,
  withUnavailable,
  writeStamp,
} from '../sync/index.js'
import { type Launch, launchOf } from '../toolchain/index.js'
import type { InstallOptions } from './install.js'

export interface BuildOptions extends InstallOptions {
  autoImport?: boolean
  /** The folder that Zig's `--system` names, as an absolute path. */
  system?: string
  /** Zig's `--fork` brings in packages that the graph does not have. */
  hasForks?: boolean
}

/** The compiler for this folder, with no package installed. */
export async function prepareCompiler(context: Context): Promise<Launch> {
  await settleCompiler(context)
  return launchOf(await projectCompiler(context))
}

async function syncForBuild(project: Project, options: BuildOptions): Promise<Launch> {
  const { locked = false, all, autoImport = true } = options
  const { context } = project
  const system = SystemFolder.of(project, options.system)
  const resolution = await resolveAndSettle(project, { frozenLockfile: locked, all, forBuild: true, system })
  system?.refuseEdits(resolution.graph)
  const compiler = await projectCompiler(context)
  announceCompiler(context)
  const imports = new ProjectImports(project, resolution.graph)
  const providers = await imports.currentProviders(locked)
  let blocks: (Finished['blocks'] & { edits: BlockEdit[]; parsed: number }) | undefined
  if (autoImport && zpmField(project.manifest(), 'auto_imports')) {
    const retired = await imports.lockedProviders(project.lock?.autoImports ?? [])
    const plan = imports.planOf(providers)
    // Recorded apart, so that after an edit of the sources the stamp repeats only this step.
    blocks = recordInputs((inputs) => {
      const scan = imports.scan()
      const edits = keepBlocks(project.root, project.changes, scan, plan, locked ? 'check' : 'write', retired)
      return { plan, inputs, edits, parsed: scan.parsed }
    })
  }
  const { packages } = await applyResolution(project, resolution, {
    frozenLockfile: locked,
    providers,
    restore: 'none',
  })
  if (blocks) reportBlocks(context.reporter, context.env, blocks.edits, blocks.parsed)
  const { graph } = resolution
  const prepared = await launchFor(project, graph, compiler, options.hasForks)
  const launch = withUnavailable(prepared, project.root, resolution.unavailable)
  await writeStamp(project, { kind: 'build', graph, packages: packages.length, launch, blocks })
  return launch
}

export function reportBlocks(reporter: Reporter, env: Environment, edits: readonly BlockEdit[], parsed: number): void {
  for (const edit of edits) reporter.info(describeEdit(edit))
  if (env.ZPM_DEBUG) reporter.info(`Parsed ${parsed} source files`)
}

/** Installs what a build needs, and says how to start the compiler. An edit in the tree is left alone. */
export async function prepareBuild(context: Context, options: BuildOptions): Promise<Launch> {
  if (context.root === undefined) throw noManifest(`${context.cwd} or above it`)
  if (hasManifest(context)) return editProject(context, (project) => syncForBuild(project, options))
  const launch = await prepareCompiler(context)
  announceCompiler(context)
  return { ...launch, failureNotes: compilerChoice(context).advice }
}
