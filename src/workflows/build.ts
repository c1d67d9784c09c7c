import { type BlockEdit, describeEdit } from '../auto-imports/index.js'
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
  let edits: BlockEdit[] = []
  if (autoImport && listedEntries(draft.manifest())) {
    const retired = await imports.providersOf(draft.lock?.autoImports ?? [])
    edits = keepBlocks(
      draft.root,
      draft.changes,
      imports.scan(),
      imports.planOf(providers),
      locked ? 'check' : 'write',
      retired,
    )
    if (context.env.ZPM_DEBUG) context.reporter.info(`Parsed ${imports.scan().parsed} source files`)
  }
  await applyResolution(draft, resolution, { locked, providers, restore: 'none' })
  for (const edit of edits) context.reporter.info(describeEdit(edit))
  return launchFor(draft, resolution.graph, compiler)
}

/** Installs what a build needs, and says how to start the compiler. An edit in the tree is left alone. */
export function prepareBuild(context: Context, options: BuildOptions): Promise<Launch> {
  return hasManifest(context) ? whileLocked(context, () => syncForBuild(context, options)) : prepareCompiler(context)
}
