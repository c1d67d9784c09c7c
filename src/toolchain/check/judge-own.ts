import type { Analysis } from './analysis.js'
import { judgeModules } from './judge.js'
import { judgeBuild, unlessOfSettings } from './judge-project.js'
import { installedExecutables, isError } from './judging.js'
import { judgeMistakes } from './mistakes.js'
import type { OwnVerdict, Verdict } from './model.js'
import { ModuleGraph } from './modules.js'

/** A plain build first. It compiles nothing of most libraries, so their modules are then judged as a dependent's zpm would. */
async function verdictOf(analysis: Analysis): Promise<Verdict> {
  const { packages } = analysis
  const ofBuild = await judgeBuild(analysis)
  if (ofBuild.result !== 'passes') return ofBuild
  if (new ModuleGraph(packages).exportedBy(packages.root).length > 0) return judgeModules(analysis)
  if (installedExecutables(packages).length > 0) return ofBuild
  return { result: 'unknown', reason: 'build.zig compiles, and zpm found no Zig program or module in it to analyse' }
}

/** All that the check can tell the author of a package. See docs/reference/check.md#zpm-check. */
export async function judgeOwn(analysis: Analysis): Promise<OwnVerdict> {
  const verdict = await verdictOf(analysis)
  const { packages } = analysis
  const isRead = packages.scriptOf(packages.root).exports().certainty === 'known'
  if (verdict.result === 'passes' && verdict.doubt === undefined && isRead) {
    const mistakes = await judgeMistakes(analysis)
    if (mistakes.result === 'fails') return { result: 'fails', errors: [mistakes.error] }
  }
  if (verdict.result !== 'fails') return verdict
  const errors = analysis.findingsBeside(verdict.error).map(unlessOfSettings).filter(isError)
  const texts = errors.map(({ text }) => text)
  if (!texts.includes(verdict.error)) return { result: 'unknown', reason: verdict.error }
  return { result: 'fails', errors: [...new Set([verdict.error, ...texts])] }
}
