import path from 'node:path'
import { machineOf, namesVersion, releasesToTry, withOwnChoice } from '../compiler/index.js'
import { findProgram, statIfPresent, withVariables, ZpmError } from '../core/index.js'
import { type Context, toolchainsOf } from '../project/index.js'
import { type Compiler, EXECUTABLE_NAME } from '../toolchain/index.js'

/** What `--zig` names, if that is not just one compiler. */
export type CompilerList = 'all' | readonly string[]

type Place = Pick<Context, 'cwd' | 'env'>

function namesProgram(name: string, { cwd, env }: Place): boolean {
  const isFile = (...parts: string[]): boolean => statIfPresent(path.resolve(cwd, ...parts))?.isFile() === true
  return isFile(name) || isFile(name, EXECUTABLE_NAME) || (path.basename(name) === name && !!findProgram(name, env))
}

/** Undefined if ZPM_ZIG is unset, or names one compiler. A path stays one, also with a comma in it or a mistake. */
export function compilerListOf(place: Place): CompilerList | undefined {
  const { ZPM_ZIG: text = '' } = place.env
  if ((text !== 'all' && !text.includes(',')) || namesProgram(text, place)) return undefined
  if (text === 'all') return text
  const names = [...new Set(text.split(',').map((name) => name.trim()))].filter((name) => name !== '')
  const isList = names.some((name) => namesVersion(name, place) || namesProgram(name, place))
  if (isList && names.includes('all') && !namesProgram('all', place))
    throw new ZpmError('USAGE', '`all` cannot be part of a list', { hint: 'Give `--zig all`, or name each compiler' })
  return isList ? names : undefined
}

/** The context of the same command with this value of `--zig`, or with none. */
export function withZig(context: Context, name: string | undefined): Context {
  return withOwnChoice({ ...context, env: withVariables(context.env, { ZPM_ZIG: name ?? '' }) })
}

export type Entrant = { context: Context; compiler: Compiler } | { zig: string; error: ZpmError }

async function entrantOf(context: Context): Promise<Entrant> {
  let zig = context.env.ZPM_ZIG
  try {
    const settled = await context.compiler.settled({ onlyStarts: true })
    zig = settled.version
    return { context, compiler: await settled.obtain() }
  } catch (error) {
    if (!(error instanceof ZpmError) || !zig) throw error
    return { zig, error }
  }
}

/** The newest patch of each series that zpm installs packages for, oldest first. */
async function allReleases(context: Context): Promise<string[]> {
  const releases = releasesToTry(undefined, await toolchainsOf(context).listedReleases(), machineOf(context))
  return releases.map(({ version }) => version).reverse()
}

/** Each compiler once, downloaded when its turn comes. With no list, the command's own. */
export async function* entrantsOf(context: Context, list: CompilerList | undefined): AsyncGenerator<Entrant> {
  const names = list === 'all' ? await allReleases(context) : list
  const seen = new Set<string>()
  for (const own of names?.map((name) => withZig(context, name)) ?? [context]) {
    const entrant = await entrantOf(own)
    const identity = 'error' in entrant ? entrant.zig : entrant.compiler.executable
    if (!seen.has(identity)) yield entrant
    seen.add(identity)
  }
}
