import { fileReader } from '../../core/index.js'
import type { Analysis } from './analysis.js'
import { type Finding, isDrift } from './findings.js'
import { clearest, installedExecutables, isError, isSuspect, withoutFailure } from './judging.js'
import type { ProjectVerdict } from './model.js'
import { ModuleGraph } from './modules.js'
import { executableProbe, functionsProbe, importProbe, scriptProbe } from './probes.js'

/** Of programs that are built under conditions, some may be for another target or another Zig. One that compiles will do. */
async function amongAlternatives(runs: readonly Promise<Finding[]>[]): Promise<Finding[]> {
  const each = await Promise.all(runs)
  return each.find((findings) => !findings.some(isError)) ?? each.flat()
}

/** Code refuses a target, a backend or an option that only the check gives it. A refusal of this Zig holds in any build. */
export const unlessOfSettings = (finding: Finding): Finding =>
  finding.isDeliberate && !isDrift(finding) ? { ...finding, cause: 'missing' } : finding

/** As `judgeBuild`, and with a doubt if a library's public functions are written for another Zig. */
export const judgeProject = (analysis: Analysis): Promise<ProjectVerdict> => judgeBuild(analysis, true)

/** Whether a plain `zig build` compiles. See docs/reference/check.md#projects. */
export async function judgeBuild(analysis: Analysis, triesFunctions = false): Promise<ProjectVerdict> {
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
  const runs = probes.map(async (probe) => (await analysis.run(probe)).map(unlessOfSettings))
  const sources = isCertain ? runs : [amongAlternatives(runs)]
  const functions = triesFunctions && modules.length > 0 ? analysis.run(functionsProbe(modules)) : []

  const findings: Finding[] = []
  for (const run of [script, ...sources]) {
    findings.push(...(await run))
    const failure = clearest(findings.filter(isError))
    if (failure === undefined) continue
    const [mendable, isInScript] = [failure.cause !== 'mistake', run === script || undefined]
    // The reader cannot tell which sources such a script gives to this Zig.
    if (mendable && !isInScript && fileReader(packages.root.folder)('build.zig')?.includes('zig_version'))
      return { result: 'unknown', reason: `build.zig goes by the version of Zig, so it may avoid ${failure.text}` }
    return { result: 'fails', error: failure.text, mendable, isInScript }
  }
  return withoutFailure(findings, (await functions).find(isSuspect))
}
