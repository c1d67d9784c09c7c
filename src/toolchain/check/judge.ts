import type { Analysis } from './analysis.js'
import { type Finding, isDrift, noAnswer } from './findings.js'
import { clearest, installedExecutables, isError, isSuspect, MAX_ROOTS, withoutFailure } from './judging.js'
import type { Verdict } from './model.js'
import { type Module, ModuleGraph } from './modules.js'
import { executableProbe, functionsProbe, scriptProbe, testsProbe } from './probes.js'
import { PublicReach } from './reach.js'

/** Zig names a type after the test that declares it, as in `root.test.cyclic.Node`. */
const TYPE_OF_A_TEST = /'[^']*\.(test|decltest|test_\d+)\.[^']*'/

/**
 * Whether a dependent can compile the package. See docs/reference/check.md#libraries.
 * `trueModules` come from its true graph, in place of the reader's.
 */
export async function judgeLibrary(analysis: Analysis, trueModules?: Module[]): Promise<Verdict> {
  // With a true graph, the scripts have already run.
  if (trueModules) return judgeSources(analysis, trueModules)
  const scripts = judgeScripts(analysis)
  const sources = judgeModules(analysis)
  // Nobody waits for it if a script fails.
  sources.catch(() => {})
  const ofScripts = await scripts
  if (ofScripts.result === 'fails') return ofScripts

  const verdict = await sources
  return verdict.result === 'passes' && verdict.doubt === undefined ? ofScripts : verdict
}

/** The verdict on the exported modules that the reader finds. */
export async function judgeModules(analysis: Analysis): Promise<Verdict> {
  const modules = new ModuleGraph(analysis.packages).exportedBy(analysis.packages.root)
  return asFarAsRead(analysis, modules, await judgeSources(analysis, modules))
}

export async function judgeScripts(analysis: Analysis): Promise<Verdict> {
  const findings = await analysis.run(scriptProbe(analysis.packages))
  const failure = clearest(findings.filter(isError))
  return failure ? { result: 'fails', error: failure.text } : withoutFailure(findings, undefined)
}

async function judgeSources(analysis: Analysis, modules: Module[]): Promise<Verdict> {
  const tests = modules.slice(0, MAX_ROOTS).map((module) => analysis.run(testsProbe(module)))
  const functions = modules.length > 0 ? analysis.run(functionsProbe(modules)) : []
  let reach: PublicReach | undefined
  const isOfTest = ({ part, cause, text, trail = [] }: Finding): boolean => {
    reach ??= new PublicReach(analysis.packages.root.folder, modules)
    return part === 'test' || reach.excludes(trail) || (cause === 'mistake' && TYPE_OF_A_TEST.test(text))
  }

  const findings: Finding[] = []
  for (const run of tests) {
    const found = await run
    const failure = clearest(found.filter((finding) => isError(finding) && !isOfTest(finding)))
    if (failure) return { result: 'fails', error: failure.text }
    findings.push(...found)
  }
  // The compiler gives one way to each error. What it also meets with no tests, such as removed syntax, is not theirs alone.
  const withoutTests = (await functions).filter(({ part, cause }) => part === 'main' || cause === 'language')
  const failure = clearest(
    findings.filter((each) => isError(each) && withoutTests.some(({ text }) => text === each.text)),
  )
  if (failure) return { result: 'fails', error: failure.text }
  const suspect = withoutTests.find(isSuspect)
  const stale = suspect ? undefined : findings.find(isDrift)
  return stale ? { result: 'passes', doubt: stale.text, isInTest: true } : withoutFailure(findings, suspect)
}

/** The verdict on the modules that the reader found. Where those rest on a guess, an error condemns nothing. */
async function asFarAsRead(analysis: Analysis, modules: Module[], verdict: Verdict): Promise<Verdict> {
  const { packages } = analysis
  const { modules: declared, certainty } = packages.scriptOf(packages.root).exports()
  if (modules.length === 0 && (declared.length > 0 || certainty !== 'known')) {
    // A package whose modules are all generated usually installs the generator, and every dependent builds that.
    const generators = await Promise.all(
      installedExecutables(packages).map((each) => analysis.run(executableProbe(each))),
    )
    return withoutFailure(
      [noAnswer('the sources of its modules are known only to a build')],
      generators.flat().find(isDrift),
    )
  }
  const error = verdict.result === 'fails' ? verdict.error : verdict.result === 'passes' ? verdict.doubt : undefined
  if (certainty === 'known' || error === undefined) return verdict
  if (certainty === 'ambiguous' || declared.every(({ conditional }) => conditional)) {
    return { result: 'unknown', reason: `only a build can tell whether a dependent gets the code at ${error}` }
  }
  return verdict.result === 'fails' ? { result: 'passes', doubt: error } : verdict
}
