import type { Analysis } from './analysis.js'
import { type Finding, isDrift, noAnswer } from './findings.js'
import type { ProjectVerdict, Verdict } from './model.js'
import { type Module, ModuleGraph } from './modules.js'
import type { Packages } from './packages.js'
import { executableProbe, functionsProbe, importProbe, scriptProbe, testsProbe } from './probes.js'

/** Each of these modules costs a run of the compiler. */
const MAX_ROOTS = 4

const isError = ({ cause }: Finding): boolean => cause !== 'missing'
const isSuspect = (finding: Finding): boolean => isDrift(finding) && finding.part === 'main'

/** The error that best explains a failure. */
function clearest(errors: readonly Finding[]): Finding | undefined {
  return errors.find(isDrift) ?? errors[0]
}

function withoutFailure(
  findings: readonly Finding[],
  doubt: Finding | undefined,
): Exclude<Verdict, { result: 'fails' }> {
  if (doubt) return { result: 'passes', doubt: doubt.text }
  const missing = findings.find((finding) => !isError(finding))
  return missing ? { result: 'unknown', reason: missing.text } : { result: 'passes' }
}

/** The root modules of the programs that every build installs, or if there are none, of those that some builds do. */
function installedExecutables(packages: Packages, graph = new ModuleGraph(packages)): Module[] {
  const installed = packages.scriptOf(packages.root).executables()
  const certain = installed.filter((executable) => executable.certain)
  const rootFiles = new Set((certain.length > 0 ? certain : installed).map(({ rootFile }) => rootFile))
  return [...rootFiles].flatMap((file) => graph.at(packages.root, file) ?? []).slice(0, MAX_ROOTS)
}

/** Whether a dependent can compile the package. See docs/reference/check.md#libraries. */
export async function judgeLibrary(analysis: Analysis): Promise<Verdict> {
  const { packages } = analysis
  const script = analysis.run(scriptProbe(packages))
  const modules = new ModuleGraph(packages).exportedBy(packages.root)
  const tests = modules.slice(0, MAX_ROOTS).map((module) => analysis.run(testsProbe(module)))
  const functions = modules.length > 0 ? analysis.run(functionsProbe(modules)) : []

  const findings: Finding[] = []
  for (const run of [script, ...tests]) {
    const found = await run
    // An error of the language stops the whole file, wherever in it it stands.
    const counts = (finding: Finding): boolean =>
      run === script || finding.part !== 'test' || finding.cause === 'language'
    const failure = clearest(found.filter(isError).filter(counts))
    if (failure) return { result: 'fails', error: failure.text }
    findings.push(...found)
  }
  const { modules: declared, complete } = packages.scriptOf(packages.root).exports()
  if (modules.length === 0 && (declared.length > 0 || !complete)) {
    // A package whose modules are all generated usually installs the generator, and every dependent builds that.
    const generators = await Promise.all(
      installedExecutables(packages).map((each) => analysis.run(executableProbe(each))),
    )
    const failure = generators.flat().find(isDrift)
    if (failure) return { result: 'fails', error: failure.text }
    findings.push(noAnswer('the sources of its modules are known only to a build'))
  }
  return withoutFailure(findings, (await functions).find(isSuspect) ?? findings.find(isDrift))
}

/** Of programs that are built under conditions, some may be for another target. If one compiles, only drift counts in the rest. */
async function amongAlternatives(runs: readonly Promise<Finding[]>[]): Promise<Finding[]> {
  const each = await Promise.all(runs)
  const oneCompiles = each.some((findings) => !findings.some(isError))
  return each.flat().filter((finding) => !oneCompiles || !isError(finding) || isDrift(finding))
}

/** Whether a plain `zig build` compiles. See docs/reference/check.md#projects. */
export async function judgeProject(analysis: Analysis): Promise<ProjectVerdict> {
  const { packages } = analysis
  const script = analysis.run(scriptProbe(packages))
  const graph = new ModuleGraph(packages)
  const executables = installedExecutables(packages, graph)
  const isCertain = packages
    .scriptOf(packages.root)
    .executables()
    .some(({ certain }) => certain)
  const modules = executables.length > 0 ? [] : graph.exportedBy(packages.root)
  const probes = modules.length > 0 ? [importProbe(modules)] : executables.map(executableProbe)
  const runs = probes.map((probe) => analysis.run(probe))
  const sources = isCertain ? runs : [amongAlternatives(runs)]
  const functions = modules.length > 0 ? analysis.run(functionsProbe(modules)) : []

  const findings: Finding[] = []
  for (const run of [script, ...sources]) {
    findings.push(...(await run))
    const failure = clearest(findings.filter(isError))
    if (failure) return { result: 'fails', error: failure.text, mendable: failure.cause !== 'mistake' }
  }
  return withoutFailure(findings, (await functions).find(isSuspect))
}
