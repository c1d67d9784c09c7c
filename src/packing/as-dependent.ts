import { type Messages, SILENT_REPORTER, ZpmError } from '../core/index.js'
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

/** Whether zpm has only fallen back on this compiler, and the manifest does not name its series. */
function mayBeForAnotherZig({ source, failsCheck, version }: SettledCompiler, { manifest }: FetchedPackage): boolean {
  const minimum = manifest?.minimumZigVersion
  if (minimum !== undefined && seriesOf(minimum) === seriesOf(version)) return false
  const isFallback = source === 'embedded' && !manifest?.zpm.has('zig')
  return isFallback || failsCheck || (minimum !== undefined && compareVersions(minimum, version) > 0)
}

async function verdictOn(context: Context, fetched: FetchedPackage, label: string): Promise<Verdict> {
  const compiler = await context.compiler.settled()
  const library = await asDependentGets(context, fetched, label)
  const assessed = await new Assessor(context, compiler).assess(library)
  const isInDoubt = mayBeForAnotherZig(compiler, fetched)
  const doubted = (error: string): Verdict => ({
    result: 'unknown',
    reason: `it may be for another Zig than ${compiler.version}, which gives ${error}`,
  })
  // The assessment has said that it checks.
  const checker = new Checker({ ...context, reporter: SILENT_REPORTER })
  if (assessed.offersNothing && assessed.verdict?.result !== 'fails') {
    const ofProgram = await checker.checkProject(library.subject, compiler)
    return ofProgram.result === 'fails' && ofProgram.mendable && isInDoubt ? doubted(ofProgram.error) : ofProgram
  }
  const { verdict = { result: 'unknown', reason: assessed.untried?.text ?? 'the compiler gave no answer' } } = assessed
  if (verdict.result === 'unknown' || (verdict.result === 'fails' && !isInDoubt)) return verdict
  const mistakes = await checker.checkMistakes(library.subject, compiler)
  if (verdict.result === 'fails') return mistakes.result === 'fails' ? mistakes : doubted(verdict.error)
  // Dependents that do not call the function can use the library.
  return mistakes.result === 'fails' ? { result: 'passes', doubt: mistakes.error } : verdict
}

/** A compiler or a dependency that this machine cannot get says nothing about the package. */
function asUnknown(error: unknown): Verdict {
  if (error instanceof ZpmError) return { result: 'unknown', reason: error.message }
  throw error
}

/** Refuses a package that `zpm add` would pass over as not compiling. Undefined if the check is turned off. */
export async function requireCompiles(
  context: Context,
  fetched: FetchedPackage,
  label: string,
  messages: Messages,
): Promise<Exclude<Verdict, { result: 'fails' }> | undefined> {
  if (!context.settings.check) return undefined
  const verdict = await verdictOn(context, fetched, label).catch(asUnknown)
  if (verdict.result === 'fails') {
    throw new ZpmError('CHECK_FAILED', `${label} does not compile with Zig ${context.compiler.answer?.version}`, {
      details: [verdict.error],
      hint: 'Mend it, pin the Zig that it is for, or go on with --no-check. Others build it without your patches, overrides and links',
    })
  }
  if (verdict.result === 'unknown') messages.warn(`${label} was not checked in full: ${verdict.reason}`)
  else if (verdict.doubt && !verdict.isInTest)
    messages.warn(`A public function of ${label} may not compile: ${verdict.doubt}`)
  return verdict
}
