import { type ErrorCode, listSome, type Report, ZpmError } from '../core/index.js'
import type { Context } from '../project/index.js'
import type { Compiler } from '../toolchain/index.js'
import { type CompilerList, entrantsOf } from './compilers.js'
import { adviseMinimum, type MinimumAdvice } from './minimum.js'
import type { Outcome, Row } from './model.js'

export interface Matrix {
  rows: Row[]
  /** For each member, under `--zig all`. */
  minimums: MinimumAdvice[]
}

/** What is done with each compiler, and how a failure of it is reported. */
export interface Task {
  /** The `minimum_zig_version` of each member that is tried, by the `member` of its rows. */
  minimums: ReadonlyMap<Row['member'], string | undefined>
  run(context: Context, compiler: Compiler): Promise<Outcome[]>
  failure: { code: ErrorCode; subject: string; hint: string }
}

const MAX_ERRORS = 5

export const describeError = ({ message, details }: ZpmError): string => [message, ...details].join('; ')

/** A compiler that the user named counts as a failure if it was never tried. `all` takes those that can be had. */
function failureOf(rows: readonly Row[], list: CompilerList | undefined, task: Task): ZpmError | undefined {
  const having = (wanted: Row['status']): string[] => [
    ...new Set(rows.filter(({ status }) => status === wanted).map(({ zig }) => zig)),
  ]
  const [failed, missing] = [having('fails'), having('unavailable')]
  const { code, subject, hint } = task.failure
  if (failed.length > 0) return new ZpmError(code, `${subject} with Zig ${listSome(failed)}`, { hint })
  if (missing.length === 0 || (list === 'all' && missing.length < rows.length)) return undefined
  return new ZpmError('COMPILER_UNAVAILABLE', `Zig ${listSome(missing)} could not be had, and was not tried`, {
    hint: 'Check the version, or leave it out. `zpm toolchain list` shows the compilers of this machine',
  })
}

export async function runMatrix(context: Context, list: CompilerList | undefined, task: Task): Promise<Report<Matrix>> {
  const rows: Row[] = []
  for await (const entrant of entrantsOf(context, list)) {
    if ('error' in entrant) {
      const reason = describeError(entrant.error)
      rows.push({ zig: entrant.zig, member: null, status: 'unavailable', errors: [], reason })
      continue
    }
    for (const { member, status, errors = [], reason = null } of await task.run(entrant.context, entrant.compiler))
      rows.push({ zig: entrant.compiler.version, member, status, errors: errors.slice(0, MAX_ERRORS), reason })
  }
  const minimums = list === 'all' ? [...task.minimums].map(([member, own]) => adviseMinimum(rows, member, own)) : []
  return { result: { rows, minimums }, failure: failureOf(rows, list, task) }
}
