import { compareVersions } from '../../resolver/index.js'
import type { Compiler } from '../compiler.js'
import { isRelease } from '../releases/index.js'
import { seriesOf } from '../series.js'
import type { Machine } from './machine.js'

export type CompilerSource = 'ZPM_ZIG' | 'PATH' | 'embedded' | 'downloaded'

/** A compiler that could be chosen. */
export interface CompilerCandidate {
  version: string
  source: CompilerSource
  /** Absent if it has yet to be downloaded. */
  compiler: Compiler | undefined
  /** Other patches of its series, to try in turn if it cannot be had. Set where no index could tell which exist. */
  standIns?: readonly string[]
}

export interface Obtained extends CompilerCandidate {
  compiler: Compiler
}

export interface Choice extends CompilerCandidate {
  /** Completes "Chosen because …". */
  reason: string
  /** What came up on the way, a sentence each, such as why another compiler was not taken. */
  findings?: readonly string[]
  /** The first error, where it is kept although the project fails the check with it. */
  error?: string
  /** For after a failed build. Set only where the check has shown that the compiler is the cause. */
  advice?: readonly string[]
}

/** A `minimum_zig_version`, and the label of the package that gives it. */
export interface Minimum {
  version: string
  owner: string
}

export function candidateOf(compiler: Compiler, source: CompilerSource): CompilerCandidate {
  return { version: compiler.version, source, compiler }
}

export function downloadOf(version: string, machine: Machine): CompilerCandidate {
  return { version, source: 'downloaded', compiler: machine.downloaded(version) }
}

/** This very version, from wherever this machine has it. */
export function exactly(version: string, machine: Machine): CompilerCandidate {
  const download = downloadOf(version, machine)
  if (download.compiler) return download
  const embedded = machine.embedded()
  if (embedded?.version === version) return candidateOf(embedded, 'embedded')
  const onPath = machine.onPath()
  return onPath?.version === version ? candidateOf(onPath, 'PATH') : download
}

export function meetsMinimum(version: string, minimum: string | undefined): boolean {
  return minimum === undefined || compareVersions(version, minimum) >= 0
}

/** What to give `zpm toolchain pin` for a minimum. Hosts drop nightlies, so one stands for the release that followed. */
export function pinnable(minimum: string): string {
  return isRelease(minimum) ? minimum : seriesOf(minimum)
}
