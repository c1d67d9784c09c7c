import { type BlockEdit, describeEdit } from '../auto-imports/index.js'
import type { Environment, Reporter } from '../core/index.js'
import { type Launch, launchOf } from '../toolchain/index.js'
import { projectCompiler } from './compiler.js'
import { type Context, hasManifest, whileLocked } from './context.js'
import { Draft } from './draft.js'
import { type ResolveOptions, resolveGraph } from './graph/index.js'
import { keepBlocks } from './imports/blocks.js'
import { listedEntries } from './imports/entries.js'
import { ProjectImports } from './imports/pins.js'
import { applyResolution } from './install.js'
import { launchFor } from './launch.js'
import { noManifest } from './project.js'
import { type Finished, writeStamp } from './stamping.js'

export interface BuildOptions extends Pick<ResolveOptions, 'locked' | 'all'> {
  autoImport?: boolean
}

/** The compiler for this folder, with no package installed. */
export async function prepareCompiler(context: Context): Promise<Launch> {
  return launchOf(await projectCompiler(context))
}

async function syncForBuild(context: Context, options: BuildOptions): Promise<Launch> {
  const { locked = false, all, autoImport = true } = options
  const draft = new Draft(context)
  const resolution = await resolveGraph(draft, { locked, all, forBuild: true })
  const compiler = await projectCompiler(context)
  const imports = new ProjectImports(draft, resolution)
  const providers = await imports.pin(locked)
  let blocks: Finished['blocks']
  if (autoImport && listedEntries(draft.manifest())) {
    const retired = await imports.providersOf(draft.lock?.autoImports ?? [])
    const [scan, plan] = [imports.scan(), imports.planOf(providers)]
    blocks = {
      scan,
      plan,
      edits: keepBlocks(draft.root, draft.changes, scan, plan, locked ? 'check' : 'write', retired),
    }
  }
  const { packages } = await applyResolution(draft, resolution, { locked, providers, restore: 'none' })
  if (blocks) reportBlocks(context.reporter, context.env, blocks.edits, blocks.scan.parsed)
  const { graph } = resolution
  const launch = await launchFor(draft, graph, compiler)
  await writeStamp(draft, { kind: 'build', call: options, graph, packages: packages.length, launch, blocks })
  return launch
}

export function reportBlocks(reporter: Reporter, env: Environment, edits: readonly BlockEdit[], parsed: number): void {
  for (const edit of edits) reporter.info(describeEdit(edit))
  if (env.ZPM_DEBUG) reporter.info(`Parsed ${parsed} source files`)
}

/** Installs what a build needs, and says how to start the compiler. An edit in the tree is left alone. */
export function prepareBuild(context: Context, options: BuildOptions): Promise<Launch> {
  if (context.root === undefined) throw noManifest(`${context.cwd} or above it`)
  return hasManifest(context) ? whileLocked(context, () => syncForBuild(context, options)) : prepareCompiler(context)
}
