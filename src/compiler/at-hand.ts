import { EMBEDDED_VERSION, seriesOf } from '../toolchain/index.js'
import { type Choice, candidateOf, downloadOf, meetsMinimum } from './candidate.js'
import type { Machine } from './machine.js'
import { newestPatch } from './releases.js'

/** The compilers of this machine that meet the project's minimum, best first, and why the others are not among them. */
export function compilersAtHand(
  minimum: string | undefined,
  machine: Machine,
): { choices: Choice[]; shortage: string } {
  const [onPath, embedded] = [machine.onPath(), machine.embedded()]
  const fit = minimum === undefined ? '' : `, and it meets minimum_zig_version ${minimum}`
  const pathFits = onPath !== undefined && meetsMinimum(onPath.version, minimum)
  const noPath = onPath ? `the zig on PATH (${onPath.version}) is too old` : 'there is no zig on PATH'
  const noEmbedded = embedded ? `the embedded ${embedded.version} is too old` : 'the embedded compiler is not installed'
  const shortage = `${minimum === undefined ? '' : `minimum_zig_version is ${minimum}, `}${noPath}, and ${noEmbedded}`
  const choices: Choice[] = []
  if (pathFits) choices.push({ ...candidateOf(onPath, 'PATH'), reason: `it is the zig on PATH${fit}` })
  if (embedded && meetsMinimum(embedded.version, minimum)) {
    const reason = `${pathFits ? 'it is the embedded compiler' : noPath}${fit}`
    choices.push({ ...candidateOf(embedded, 'embedded'), reason })
  }
  // What zpm 0.1 downloaded for such a project, which may have built with it ever since.
  const earlier = choices.length === 0 ? machine.downloaded(minimum ?? EMBEDDED_VERSION) : undefined
  if (earlier) choices.push({ ...candidateOf(earlier, 'downloaded'), reason: shortage })
  return { choices, shortage }
}

/** The best guess that needs no graph, no check and no request. */
export function guessCompiler(minimum: string | undefined, machine: Machine): Choice {
  const { choices, shortage } = compilersAtHand(minimum, machine)
  if (choices[0]) return choices[0]
  const floor = minimum ?? EMBEDDED_VERSION
  return {
    ...(newestPatch(seriesOf(floor), floor, undefined, machine) ?? downloadOf(floor, machine)),
    reason: shortage,
  }
}
