import { memoized } from '../core/index.js'
import { type Branch, type ControlFlow, controlFlowOf } from './branches.js'
import { argumentOf, type CallGraph, type CallSite, type Frame } from './call-graph.js'
import { contains } from './code.js'
import { type Expression, within } from './evaluate.js'
import type { ZigFunction } from './script.js'

/** A call of `b.option`. */
export interface BuildOption {
  name: string
  /** As Zig text. */
  type: string
  description: string | undefined
  /** Set for a `bool` that has a default. */
  default?: boolean
}

/** Whether something holds in the default run; undefined if that cannot be told. */
export interface Verdict {
  holds: boolean | undefined
  /** The options that decide it by being left out. */
  options: BuildOption[]
}

/** The expression that gives a value in the default run, and the options that were passed over to reach it. */
export interface DefaultValue {
  /** `null` if the value is Zig's null. */
  value: Expression | null
  options: BuildOption[]
}

const UNKNOWN: Verdict = { holds: undefined, options: [] }
const MAX_DEPTH = 20
/** zpm passes these, so they are never left out. */
const PASSED_OPTIONS = ['target', 'optimize']
const CONDITIONAL = /^(if|switch)\b/
const UNHOSTED_TARGET = /\.(os\.tag|cpu\.arch)\s*(==|!=)\s*\.(emscripten|wasi|freestanding|wasm32|wasm64)$/

const known = (holds: boolean, options: BuildOption[] = []): Verdict => ({ holds, options })
const not = ({ holds, options }: Verdict): Verdict => (holds === undefined ? UNKNOWN : known(!holds, options))

export function allOf(verdicts: Verdict[]): Verdict {
  const failed = verdicts.find(({ holds }) => holds === false)
  if (failed) return failed
  const options = verdicts.flatMap((each) => each.options)
  return verdicts.every(({ holds }) => holds) ? known(true, options) : UNKNOWN
}

/** What a build script does in its default run: for a dependent that passes no options, and builds for a desktop. */
export class DefaultRun {
  private readonly flows = new Map<ZigFunction, ControlFlow>()

  constructor(private readonly graph: CallGraph) {}

  /** A verdict for each condition that must hold for a token to run, from `build` inwards. */
  conditionsOf(frame: Frame, at: number): Verdict[] {
    const { invocation, caller } = frame
    const { script, callee } = invocation
    const { branches, jumps } = memoized(this.flows, callee, () => controlFlowOf(script, callee))
    script.budget.spend(branches.length * (jumps.length + 1))
    const around = (token: number): Branch[] => branches.filter(({ span }) => contains(span, token))
    const passes = (branch: Branch): Verdict => this.passes(within(invocation, branch.subject), branch.test)
    const notSkipped = jumps
      .filter(({ skipped }) => contains(skipped, at))
      .map((jump) => {
        const ownBranches = around(jump.at).filter(({ span }) => !contains(span, at))
        return not(allOf(ownBranches.map(passes)))
      })
    const outer = caller ? this.conditionsOf(caller.frame, caller.at) : []
    return [...outer, ...(frame.isGuessed ? [UNKNOWN] : []), ...notSkipped, ...around(at).map(passes)]
  }

  runs(frame: Frame, at: number): Verdict {
    return allOf(this.conditionsOf(frame, at))
  }

  /** Follows `orelse` past each option that is left out. */
  valueOf(expression: Expression, depth = 0): DefaultValue {
    const value = this.graph.values.resolve(expression)
    const { script, span } = value
    const { from, to } = span
    if (from < 0 || depth > MAX_DEPTH) return { value, options: [] }
    if (script.text(from) === '(' && script.partner(from) === to - 1) {
      return this.valueOf(within(value, { from: from + 1, to: to - 1 }), depth + 1)
    }
    const orelse = script.seek(from, 'orelse', ',', ';')
    if (orelse < to) {
      const left = this.valueOf(within(value, { from, to: orelse }), depth + 1)
      if (left.value) return { value, options: [] }
      const right = this.valueOf(within(value, { from: orelse + 1, to }), depth + 1)
      return { value: right.value, options: [...left.options, ...right.options] }
    }
    const call = script.asCall(span)
    const option = call && this.optionOf({ site: value, call })
    return option ? { value: null, options: [option] } : { value, options: [] }
  }

  private optionOf(found: CallSite): BuildOption | undefined {
    const { site, call } = found
    const { values } = this.graph
    if (call.name !== 'option' || !call.receiver || !this.graph.isBuilder(within(site, call.receiver))) return undefined
    const [type, name] = [argumentOf(found, 0), values.string(argumentOf(found, 1))]
    if (!type || name === undefined || PASSED_OPTIONS.includes(name)) return undefined
    const typeText = Buffer.from(type.script.slice(type.span), 'latin1').toString().replace(/\s+/g, ' ')
    return { name, type: typeText, description: values.string(argumentOf(found, 2)) }
  }

  private passes(subject: Expression, test: Branch['test']): Verdict {
    switch (test) {
      case 'true':
        return this.isTrue(subject)
      case 'false':
        return not(this.isTrue(subject))
      case 'absent':
        return this.isNull(subject)
      case 'present':
        return not(this.isNull(subject))
      case 'filled': {
        const { script, span } = this.graph.values.resolve(subject)
        const isList = ['.', '&', '['].includes(script.text(span.from)) && script.text(span.to - 1) === '}'
        return isList && script.text(span.to - 2) !== '{' ? known(true) : UNKNOWN
      }
      case 'opaque':
        return UNKNOWN
    }
  }

  private isNull(expression: Expression): Verdict {
    const { value, options } = this.valueOf(expression)
    return value ? UNKNOWN : known(true, options)
  }

  private isTrue(expression: Expression, depth = 0): Verdict {
    const { value, options } = this.valueOf(expression)
    if (!value || value.span.from < 0 || depth > MAX_DEPTH) return UNKNOWN
    const { script, span } = value
    const part = (from: number, to: number): Verdict => this.isTrue(within(value, { from, to }), depth + 1)
    const text = script.slice(span)
    if (text === 'true' || text === 'false') {
      const holds = text === 'true'
      const switches = options.map((option) => ({ ...option, default: holds }))
      return known(holds, switches)
    }
    if (CONDITIONAL.test(text)) return UNKNOWN
    const or = script.seek(span.from, 'or', ',', ';')
    if (or < span.to) return not(allOf([not(part(span.from, or)), not(part(or + 1, span.to))]))
    const and = script.seek(span.from, 'and', ',', ';')
    if (and < span.to) return allOf([part(span.from, and), part(and + 1, span.to)])
    if (script.text(span.from) === '!') return not(part(span.from + 1, span.to))
    const operator = script.text(span.to - 2)
    if (script.text(span.to - 1) === 'null' && ['==', '!='].includes(operator)) {
      const isNull = this.isNull(within(value, { from: span.from, to: span.to - 2 }))
      return operator === '==' ? isNull : not(isNull)
    }
    const comparison = UNHOSTED_TARGET.exec(text)?.[2]
    return comparison === undefined ? UNKNOWN : known(comparison === '!=')
  }
}
