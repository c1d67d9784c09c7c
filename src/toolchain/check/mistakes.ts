import type { Analysis } from './analysis.js'
import type { Verdict } from './model.js'
import { ModuleGraph } from './modules.js'
import { functionsProbe } from './probes.js'

/** Fails for a public function that no Zig would take, whether or not a test reaches it. Generic ones are not tried. */
export async function judgeMistakes(analysis: Analysis): Promise<Verdict> {
  const { packages } = analysis
  const modules = new ModuleGraph(packages).exportedBy(packages.root)
  const findings = modules.length > 0 ? await analysis.run(functionsProbe(modules, { guesses: false })) : []
  const mistake = findings.find(
    ({ cause, part, isDeliberate }) => cause === 'mistake' && part === 'main' && !isDeliberate,
  )
  return mistake ? { result: 'fails', error: mistake.text } : { result: 'passes' }
}
