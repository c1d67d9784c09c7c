import { contains, type Span, Unsure } from '../code.js'
import { Evaluator } from '../evaluate.js'
import type { PackageExports } from '../exports.js'
import type { Script } from '../script.js'
import type { Consumer } from './consumers.js'

const SETTINGS = {
  target: { standard: 'standardTargetOptions', moduleField: 'resolved_target' },
  optimize: { standard: 'standardOptimizeOption', moduleField: 'optimize' },
} as const
type Setting = keyof typeof SETTINGS

const values = new Evaluator()

function origin(script: Script, span: Span | undefined): string {
  return span ? script.slice(values.resolve({ script, span }).span) : ''
}

function isStandard(script: Script, consumer: Consumer, setting: Setting): boolean {
  return origin(script, consumer[setting]).includes(SETTINGS[setting].standard)
}

/**
 * Leaves out build tools and other artifacts with a fixed target beside those that follow `-Dtarget`:
 * a package that links a library for one target would break them.
 */
export function forProjectTarget(script: Script, consumers: Consumer[]): Consumer[] {
  if (!consumers.some((consumer) => isStandard(script, consumer, 'target'))) return consumers
  return consumers.filter((consumer) => {
    const target = origin(script, consumer.target)
    if (isStandard(script, consumer, 'target')) return true
    return target.endsWith('.host') ? consumer.isTest : !/^\w+\.resolveTargetQuery\(/.test(target)
  })
}

export function formatArguments(
  exports: PackageExports,
  valueFor: (setting: Setting) => string | undefined,
  otherFields: string[] = [],
): string {
  const settings: Setting[] = []
  if (exports.takesTarget) settings.push('target')
  if (exports.takesOptimize) settings.push('optimize')
  const fields = settings.flatMap((setting) => {
    const value = valueFor(setting)
    return value === undefined ? [] : `.${setting} = ${value}`
  })
  fields.push(...otherFields)
  return fields.length > 0 ? `.{ ${fields.join(', ')} }` : '.{}'
}

/** The project's target or mode as an expression valid after the token `after`; undefined if it sets none. */
export function settingAt(script: Script, consumers: Consumer[], setting: Setting, after: number): string | undefined {
  const setters = consumers.filter((consumer) => consumer[setting])
  const standard = setters.filter((consumer) => isStandard(script, consumer, setting))
  const candidates = standard.length > 0 ? standard : setters
  for (const consumer of candidates) {
    const span = consumer[setting]
    if (span && isPathInScope(script, span, after)) return Buffer.from(script.slice(span), 'latin1').toString()
  }
  // Zig allows the standard options to be declared once only, so an inline one is read back from its module.
  for (const { handle } of standard) {
    const scope = handle && { from: handle.statement.to - 1, to: script.partner(script.parent(handle.statement.from)) }
    if (scope && contains(scope, after)) return `${handle.text}.${SETTINGS[setting].moduleField}.?`
  }
  if (setting === 'target' && setters.length > 0) throw new Unsure('its target is not in reach of every module')
  return undefined
}

/** Whether the span is `name` or `name.field...`, of a name that is declared after the token `after`. */
function isPathInScope(script: Script, span: Span, after: number): boolean {
  const declaration = script.lookup(span.from)
  if (!declaration || !contains(declaration.scope, after)) return false
  for (let at = span.from + 1; at < span.to; at += 2) if (script.text(at) !== '.') return false
  return true
}
