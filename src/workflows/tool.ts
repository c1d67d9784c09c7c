import { createHash } from 'node:crypto'
import fs from 'node:fs'
import { partialFailure, type Report, toZpmError, wantsSandbox, withVariables, ZpmError } from '../core/index.js'
import type { Context } from '../project/index.js'
import { compareVersions, versionOfTag } from '../resolver/index.js'
import { seriesOf } from '../toolchain/index.js'
import {
  BinFolder,
  buildProgram,
  findProgram,
  installedTools,
  type Program,
  runCache,
  type Shelf,
  type Tool,
  wasStopped,
} from '../tools/index.js'
import { unsavedRegistry } from './unsaved-registry.js'

export type ToolView = Pick<Tool, 'name' | 'version' | 'spec' | 'zig' | 'options' | 'executables' | 'binFolder'>

export interface ToolChange extends ToolView {
  status: 'installed' | 'replaced' | 'unchanged'
  /** The version that it had before. */
  from: string | null
}

const viewOf = ({ name, version, spec, zig, options, executables, binFolder }: Tool): ToolView => ({
  name,
  version,
  spec,
  zig,
  options,
  executables,
  binFolder,
})

/** The shelf's tool if it is this very build, and otherwise a new one. */
async function ensureBuilt(
  context: Context,
  shelf: Shelf,
  { package: selected, source, label, ...wanted }: Program & Pick<Tool, 'options' | 'binFolder'>,
): Promise<Tool> {
  const held = shelf.find(wanted.name)
  const { ZPM_ZIG } = context.env
  const hasNamedZig = async (zig: string): Promise<boolean> =>
    !ZPM_ZIG || ZPM_ZIG === seriesOf(zig) || (await context.compiler.settled()).version === zig
  const sandbox = wantsSandbox(context.env) || undefined
  const isSame =
    wanted.revision !== null &&
    held?.revision === wanted.revision &&
    (!sandbox || held.sandbox) &&
    held.options.join('\0') === wanted.options.join('\0') &&
    (await hasNamedZig(held.zig))
  const isWhole = isSame && held.executables.every((name) => fs.existsSync(shelf.pathOf(held, name)))
  return shelf.put(wanted.name, async (prefix, build) => {
    if (isWhole) return { ...held, ...wanted }
    const program = { ...wanted, label, source, package: selected }
    return {
      ...wanted,
      ...(await buildProgram(context, { program, options: wanted.options, prefix })),
      build,
      sandbox,
    }
  })
}

async function install(context: Context, program: Program, options: string[], bin: BinFolder): Promise<ToolChange> {
  const { name, identity } = program
  const shelf = await installedTools(context).recovered()
  return shelf.withLock(name, async () => {
    const before = shelf.find(name)
    if (before && before.identity !== identity && before.spec !== program.spec) {
      throw new ZpmError('TOOL_CONFLICT', `Another program called ${name} is installed, from ${before.spec}`, {
        hint: `Run \`zpm tool uninstall ${name}\` first`,
      })
    }
    const tool = await ensureBuilt(context, shelf, { ...program, options, binFolder: bin.folder })
    if (!bin.isOnPath(context.env))
      context.reporter.warn(`${bin.folder} is not on PATH. Add it there, or set ZPM_BIN_DIR to a folder that is`)
    const status = before === undefined ? 'installed' : before.build === tool.build ? 'unchanged' : 'replaced'
    return { ...viewOf(tool), status, from: before?.version ?? null }
  })
}

export async function installTool(context: Context, spec: string, options: string[]): Promise<ToolChange> {
  const program = await findProgram(context, spec)
  const change = await install(context, program, options, BinFolder.of(context))
  const registry = unsavedRegistry(context, program.source)
  if (registry)
    context.reporter.warn(`--registry is not saved. Give \`zpm tool upgrade ${change.name}\` the same one, ${registry}`)
  return change
}

export async function listTools(context: Context): Promise<ToolView[]> {
  const shelf = await installedTools(context).recovered()
  return shelf
    .names()
    .flatMap((name) => shelf.find(name) ?? [])
    .map(viewOf)
}

async function upgradeTool(context: Context, tool: Tool): Promise<ToolChange> {
  const program = await findProgram(context, tool.spec)
  const [was, is] = [tool, program].map(({ version }) => version && versionOfTag(version))
  if (program.revision !== null && was && is && compareVersions(is, was) < 0) {
    context.reporter.warn(`${tool.name} stays at ${was}: ${tool.spec} now gives the older ${is}`)
    return { ...viewOf(tool), status: 'unchanged', from: tool.version }
  }
  return install(
    tool.sandbox ? { ...context, env: withVariables(context.env, { ZPM_SANDBOX: '1' }) } : context,
    { ...program, name: tool.name },
    tool.options,
    tool.binFolder ? new BinFolder(tool.binFolder) : BinFolder.of(context),
  )
}

/** Builds what each tool's spec gives today, with the same options. One that fails stays as it is, and stops no other. */
export async function upgradeTools(
  context: Context,
  names: readonly string[],
): Promise<Report<{ tools: ToolChange[] }>> {
  const shelf = await installedTools(context).recovered()
  const chosen = names.length > 0 ? names.map((name) => shelf.nameFor(name)) : shelf.names()
  const [tools, faults, kept]: [ToolChange[], ZpmError[], string[]] = [[], [], []]
  for (const tool of chosen.flatMap((name) => shelf.find(name) ?? [])) {
    try {
      tools.push(await upgradeTool(context, tool))
    } catch (error) {
      faults.push(toZpmError(error))
      kept.push(tool.name)
      // After Ctrl-C, the next build is not wanted either.
      if (wasStopped(toZpmError(error))) break
    }
  }
  return { result: { tools }, failure: partialFailure(faults, `Left as it was: ${kept.join(', ')}`) }
}

export async function uninstallTool(context: Context, text: string): Promise<{ name: string; removed: string[] }> {
  const shelf = await installedTools(context).recovered()
  const name = shelf.nameFor(text)
  return shelf.withLock(name, () => ({ name, removed: shelf.remove(name, BinFolder.of(context)) }))
}

/** Builds a program into the cache, unless it is there, and returns the path of its executable. */
export async function executableToRun(
  context: Context,
  spec: string,
  options: string[],
  wanted: string | undefined,
): Promise<string> {
  const program = await findProgram(context, spec)
  const shelf = runCache(context)
  const key = createHash('sha256')
    .update([program.revision ?? program.spec, ...options].join('\0'))
    .digest('hex')
  const name = `${program.name}-${key.slice(0, 16)}`
  const tool = await shelf.withLock(name, () =>
    ensureBuilt(context, shelf, { ...program, name, options, binFolder: null }),
  )
  const { executables } = tool
  const named = executables.find((each) => each.replace(/\.exe$/i, '') === (wanted ?? program.name))
  const executable = named ?? (wanted === undefined && executables.length === 1 ? executables[0] : undefined)
  if (executable !== undefined) return shelf.pathOf(tool, executable)
  throw new ZpmError(
    'USAGE',
    `${program.name} has ${wanted === undefined ? 'several executables' : `no executable called ${wanted}`}`,
    {
      hint: `Choose one of ${executables.join(', ')} with --bin`,
    },
  )
}
