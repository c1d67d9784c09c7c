import { formatFloat } from './numbers.js'
import { formatIdentifier, formatString } from './strings.js'
import { ZonEnum, type ZonValue } from './values.js'

/** How a value that spans lines is laid out. `indent` is that of the line on which it starts. */
export interface LineStyle {
  indent: string
  unit: string
  eol: string
}

export const ZIG_FMT: LineStyle = { indent: '', unit: '    ', eol: '\n' }
const SHORT_TUPLE_WIDTH = 60

/** As `zig fmt` writes it, without a final newline. */
export function printZon(value: ZonValue): string {
  return printValue(value, ZIG_FMT)
}

export function deeper(layout: LineStyle): LineStyle {
  return { ...layout, indent: layout.indent + layout.unit }
}

/** Without a layout, everything goes on one line. */
export function printValue(value: ZonValue, layout?: LineStyle): string {
  if (typeof value === 'string' || value instanceof Uint8Array) return formatString(value)
  if (typeof value === 'number') return formatFloat(value)
  if (value instanceof ZonEnum) return `.${formatIdentifier(value.name)}`
  if (value === null || typeof value !== 'object') return String(value)
  const inner = layout && deeper(layout)
  const isTuple = Array.isArray(value)
  const parts = isTuple
    ? value.map((item) => printValue(item, inner))
    : [...value].map(([name, field]) => `.${formatIdentifier(name)} = ${printValue(field, inner)}`)
  if (parts.length === 0) return '.{}'
  if (inner === undefined || (isTuple && isShort(value, parts))) {
    return isTuple && parts.length === 1 ? `.{${parts[0]}}` : `.{ ${parts.join(', ')} }`
  }
  return `.{${parts.map((part) => `${inner.eol}${inner.indent}${part},`).join('')}${inner.eol}${layout?.indent}}`
}

function isShort(items: ZonValue[], parts: string[]): boolean {
  const width = parts.reduce((sum, part) => sum + part.length + 2, 0)
  return width <= SHORT_TUPLE_WIDTH && items.every((item) => !Array.isArray(item) && !(item instanceof Map))
}

/** Indented JSON without a final newline, safe to show on a terminal. docs/reference/zon.md gives the mapping. */
export function zonToJson(value: ZonValue): string {
  return toJson(value, '\n')
}

function toJson(value: ZonValue, newline: string): string {
  if (typeof value === 'string') return jsonString(value)
  if (typeof value === 'number') return Number.isFinite(value) ? formatFloat(value) : `"${formatFloat(value)}"`
  if (value instanceof ZonEnum) return jsonString(value.name)
  if (value instanceof Uint8Array) return `[${value.join(', ')}]`
  if (value === null || typeof value !== 'object') return String(value)
  const inner = `${newline}  `
  const parts = Array.isArray(value)
    ? value.map((item) => toJson(item, inner))
    : [...value].map(([name, field]) => `${jsonString(name)}: ${toJson(field, inner)}`)
  const body = parts.length === 0 ? '' : `${inner}${parts.join(`,${inner}`)}${newline}`
  return Array.isArray(value) ? `[${body}]` : `{${body}}`
}

function jsonString(text: string): string {
  return JSON.stringify(text).replace(
    /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}
