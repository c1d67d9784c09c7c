import { type Messages, ZpmError } from '../core/index.js'
import { graphOfPackage } from '../graph/index.js'
import type { Context, SettledCompiler } from '../project/index.js'
import { compareVersions } from '../resolver/index.js'
import type { FetchedPackage } from '../sources/index.js'
import { libraryOf } from '../sync/index.js'
import { Checker, seriesOf, type Verdict } from '../toolchain/index.js'
import { Assessor, type Library } from '../trial/index.js'

/** The package with what its manifest pins. The author's patches, overrides and links do not reach a dependent. */
export async function asDependentGets(context: Context, fetched: FetchedPackage, label: string): Promise<Library> {
  const { sources, settings } = context
  const key = fetched.manifest?.name ?? label
  const graph = await graphOfPackage(fetched, key, { sources, settings, patching: undefined }, () => false)
  return libraryOf(context, graph, graph.root, label)
}

/** The project's compiler, unless it is a stand-in for the one that the package is written for. */
export async function compilerFor(context: Context, { manifest }: FetchedPackage): Promise<SettledCompiler> {
  const compiler = await context.compiler.settled()
  const minimum = manifest?.minimumZigVersion
  if (minimum === undefined) return compiler
  const isStandIn =
    compareVersions(minimum, compiler.version) > 0 ||
    (compiler.failsCheck && seriesOf(minimum) !== seriesOf(compiler.version))
  if (isStandIn) throw new ZpmError('COMPILER_UNAVAILABLE', `it is for Zig ${minimum}, and zpm has ${compiler.version}`)
  return compiler
}

async function verdictOn(context: Context, fetched: FetchedPackage, label: string): Promise<Verdict> {
  try {
    const compiler = await compilerFor(context, fetched)
    const library = await asDependentGets(context, fetched, label)
    const { verdict, untried, offersNothing } = await new Assessor(context, compiler).assess(library)
    if (offersNothing && verdict?.result !== 'fails')
      return await new Checker(context).checkProject(library.subject, compiler)
    return verdict ?? { result: 'unknown', reason: untried?.text ?? 'the compiler gave no answer' }
  } catch (error) {
    // A compiler or a dependency that this machine cannot get says nothing about the package.
    if (error instanceof ZpmError) return { result: 'unknown', reason: error.message }
    throw error
  }
}

/** Refuses a package that `zpm add` would pass over as not compiling. Undefined if the check is turned off. */
export async function requireCompiles(
  context: Context,
  fetched: FetchedPackage,
  label: string,
  messages: Messages,
): Promise<Exclude<Verdict, { result: 'fails' }> | undefined> {
  if (!context.settings.check) return undefined
  const verdict = await verdictOn(context, fetched, label)
  if (verdict.result === 'fails') {
    throw new ZpmError('BUILD_FAILED', `${label} does not compile with Zig ${context.compiler.answer?.version}`, {
      details: [verdict.error],
      hint: 'Mend it, or go on with --no-check. Others build it without your patches, overrides and links',
    })
  }
  if (verdict.result === 'unknown') messages.warn(`${label} was not checked in full: ${verdict.reason}`)
  else if (verdict.doubt && !verdict.isInTest) messages.warn(`Part of ${label} may not compile: ${verdict.doubt}`)
  return verdict
}
