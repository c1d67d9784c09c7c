const INTEGER = /^(?:0|[1-9]\d*|0x[0-9a-fA-F]+|0o[0-7]+|0b[01]+)$/
const DECIMAL_FLOAT = /^(?:0|[1-9]\d*)(?:\.\d*)?(?:[eE][+-]?\d+)?$/
const HEX_FLOAT = /^0x([0-9a-fA-F]*)(?:\.([0-9a-fA-F]*))?(?:[pP]([+-]?\d+))?$/
const SIGNIFICAND_BITS = 53
const SMALLEST_EXPONENT = -1074

/** The value of a number token: a bigint for an integer, the nearest double for a float, else undefined. */
export function numberValue(literal: string): bigint | number | undefined {
  const isHex = literal.startsWith('0x')
  const strayUnderscore = isHex ? /[^0-9a-fA-F]_|_(?![0-9a-fA-F])/ : /\D_|_(?!\d)/
  if (strayUnderscore.test(literal)) return undefined
  const text = literal.replaceAll('_', '')
  if (INTEGER.test(text)) return BigInt(text)
  if (!isHex) return DECIMAL_FLOAT.test(text) ? Number(text) : undefined
  const [, whole = '', fraction = '', exponent = '0'] = HEX_FLOAT.exec(text) ?? []
  if (whole + fraction === '') return undefined
  return nearestDouble(BigInt(`0x${whole}${fraction}`), Number(exponent) - 4 * fraction.length)
}

/** `significand × 2^exponent`, rounded once, with ties to even. */
function nearestDouble(significand: bigint, exponent: number): number {
  const bits = significand.toString(2).length
  const excess = Math.max(bits - SIGNIFICAND_BITS, SMALLEST_EXPONENT - exponent)
  if (significand === 0n || excess > bits) return 0
  if (excess <= 0) return Number(significand) * 2 ** exponent
  const shift = BigInt(excess)
  const kept = significand >> shift
  const rest = significand - (kept << shift)
  const half = 1n << (shift - 1n)
  const roundsUp = rest > half || (rest === half && kept % 2n === 1n)
  return Number(roundsUp ? kept + 1n : kept) * 2 ** (exponent + excess)
}

/** Always reads back as a float, never as an integer. */
export function formatFloat(value: number): string {
  if (Number.isNaN(value)) return 'nan'
  if (!Number.isFinite(value)) return value > 0 ? 'inf' : '-inf'
  const text = Object.is(value, -0) ? '-0' : String(value)
  return /[.e]/.test(text) ? text : `${text}.0`
}
