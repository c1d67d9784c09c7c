import { type BlockEdit, describeEdit } from '../auto-imports/index.js'
import { chooseCompiler, type Launch, launchOf } from '../toolchain/index.js'
import { type Context, hasManifest, whileLocked } from './context.js'
import { Draft } from './draft.js'
import { optionSplits } from './duplicates.js'
import { edgesInOrder, type Graph, type ResolveOptions, resolveGraph } from './graph/index.js'
import { keepBlocks } from './imports/blocks.js'
import { listedEntries } from './imports/entries.js'
import { ProjectImports } from './imports/pins.js'
import { applyResolution } from './install.js'

/** The compiler for this folder, with nothing installed. */
export async function prepareCompiler(context: Context): Promise<Launch> {
  return launchOf(chooseCompiler(context.cwd, context.env))
}

/**
 * Zig has no offline switch, but it sends every fetch to its proxy, and nothing can listen on port 0. It does not read
 * `no_proxy`, which lets most other programs of the build pass.
 */
const NETWORK_FENCE = { http_proxy: 'http://127.0.0.1:0', https_proxy: 'http://127.0.0.1:0', no_proxy: '*' }

export interface BuildOptions extends Pick<ResolveOptions, 'locked' | 'all'> {
  autoImport?: boolean
}

async function syncForBuild(context: Context, options: BuildOptions): Promise<Graph> {
  const { locked = false, all, autoImport = true } = options
  const draft = new Draft(context)
  const resolution = await resolveGraph(draft, { locked, all, forBuild: true })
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
  return resolution.graph
}

/** Installs what a build needs, and says how to start the compiler. An edit in the tree is left alone. */
export async function prepareBuild(context: Context, options: BuildOptions): Promise<Launch> {
  if (!hasManifest(context)) return prepareCompiler(context)
  const graph = await whileLocked(context, () => syncForBuild(context, options))
  const launch = await prepareCompiler(context)
  const absent = edgesInOrder(graph, 'all').filter(({ link }) => !graph.nodes.has(link.id))
  const fenced = absent.length > 0 && (context.settings.offline || context.settings.mirror_only)
  const keys = [...new Set(absent.map(({ key }) => key))].join(', ')
  const lazyNote = `Zig was kept off the network. If it tried to fetch a lazy dependency (${keys}), get that with \`zpm install --all\``
  return {
    ...launch,
    variables: { ...launch.variables, ...(fenced && NETWORK_FENCE) },
    failureNotes: [...(fenced ? [lazyNote] : []), ...optionSplits(graph)],
  }
}
