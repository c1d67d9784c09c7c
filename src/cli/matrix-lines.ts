import { inMember } from '../core/index.js'
import type { Matrix, MinimumAdvice } from '../matrix/index.js'
import { compareVersions } from '../resolver/index.js'
import { table } from './output.js'

function adviceLine({ member, declared, oldestPassing, suggested, undecided }: MinimumAdvice): string {
  const field = inMember('minimum_zig_version', member ?? undefined)
  if (oldestPassing === null) return `No Zig passed beyond doubt, so zpm cannot say what ${field} should be`
  const rest = undecided.length > 0 ? `. It may also work with ${undecided.join(' and ')}` : ''
  if (declared === null) return `${field} should be "${suggested}", and is not set${rest}`
  if (suggested !== null) {
    const verb = compareVersions(suggested, declared) < 0 ? 'can be lowered' : 'should be raised'
    return `${field} ${verb} from "${declared}" to "${suggested}"${rest}`
  }
  if (declared === oldestPassing) return `${field} is "${declared}", which passes${rest}`
  return `${field} is "${declared}", which zpm could not confirm. Zig ${oldestPassing} passes${rest}`
}

export function matrixLines({ rows, minimums }: Matrix): string[] {
  const hasMembers = rows.some(({ member }) => member !== null)
  const cells = rows.flatMap(({ zig, member, status, errors, reason }) => {
    const [first = '', ...others] = reason === null ? errors : [reason]
    return [[zig, member ?? '', status, first], ...others.map((error) => ['', '', '', error])]
  })
  const all = [['Zig', 'Member', 'Result', ''], ...cells]
  const advice = minimums.map(adviceLine)
  return [
    ...table(hasMembers ? all : all.map((row) => row.toSpliced(1, 1))),
    ...(advice.length > 0 ? ['', ...advice] : []),
  ]
}
