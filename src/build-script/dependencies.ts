import { argumentOf, type CallGraph, type CallSite, callBehind } from './call-graph.js'
import { DefaultRun } from './default-run.js'
import { type Evaluator, type Expression, within } from './evaluate.js'

/** A place where the script names a dependency by its key in the manifest. */
export interface DependencyUse extends CallSite {
  key: string
  /** Set if the key is a parameter of a helper, which may serve other dependencies too: the caller's argument. */
  passedKey?: Expression
}

/** `b.dependency`, `b.lazyDependency` or `b.dependencyLazy`. */
export interface DependencyCall extends DependencyUse {
  lazy: boolean
  /** Each option's value as Zig text without spaces. Undefined if the set of options is computed. */
  options: Map<string, string> | undefined
}

export const DEPENDENCY_CALLS = ['dependency', 'lazyDependency', 'dependencyLazy']

export function* findDependencyCalls(graph: CallGraph): Generator<DependencyCall> {
  for (const found of graph.callsTo(...DEPENDENCY_CALLS)) {
    const use = useOf(graph.values, found, 0)
    if (!use) continue
    yield { ...use, lazy: found.call.name !== 'dependency', options: optionsOf(graph.values, argumentOf(found, 1)) }
  }
}

export function* findLazyKeys(graph: CallGraph): Generator<string> {
  const run = new DefaultRun(graph)
  for (const reached of graph.reached) {
    const { name, from } = reached.call
    if (![...DEPENDENCY_CALLS, 'lazyImport'].includes(name) || run.runs(reached.frame, from).holds === false) continue
    const key = graph.values.string(argumentOf(reached, name === 'lazyImport' ? 1 : 0))
    if (key !== undefined) yield key
  }
}

/** `@import` and `b.lazyImport`, which give a dependency's build.zig when the name is its key. */
export function* findScriptImports(graph: CallGraph): Generator<DependencyUse> {
  for (const found of graph.callsTo('@import', 'lazyImport')) {
    const use = useOf(graph.values, found, found.call.name === 'lazyImport' ? 1 : 0)
    if (use) yield use
  }
}

/** The key of the dependency that an expression holds. */
export function dependencyKeyOf(values: Evaluator, expression: Expression): string | undefined {
  const found = callBehind(values, expression)
  return found && DEPENDENCY_CALLS.includes(found.call.name) ? values.string(argumentOf(found, 0)) : undefined
}

function useOf(values: Evaluator, found: CallSite, keyIndex: number): DependencyUse | undefined {
  const argument = argumentOf(found, keyIndex)
  const key = values.string(argument)
  if (!argument || key === undefined) return undefined
  const isFixed = values.string({ script: argument.script, span: argument.span }) === key
  return { ...found, key, ...(isFixed ? {} : { passedKey: values.resolve(argument) }) }
}

function optionsOf(values: Evaluator, argument: Expression | undefined): Map<string, string> | undefined {
  if (!argument) return undefined
  const literal = values.resolve(argument)
  const { script, span } = literal
  // A literal of a named type may have defaults that are not written here.
  if (script.text(span.from) !== '.' || script.literal(span) !== span.from + 1) return undefined
  const options = new Map<string, string>()
  for (const { from, to } of script.items(span.from + 1)) {
    const name = script.name(from + 1)
    if (name === undefined || script.text(from + 2) !== '=') return undefined
    options.set(name, valueText(values, within(literal, { from: from + 3, to })))
  }
  return options
}

/** A name that stands for a plain literal reads as that literal, so that equal values compare equal. */
function valueText(values: Evaluator, written: Expression): string {
  const resolved = compactText(values.resolve(written))
  return /^(true|false|null|-?\d[\w.]*|\.\w+|"[^"]*")$/.test(resolved) ? resolved : compactText(written)
}

function compactText({ script, span }: Expression): string {
  let text = ''
  for (let at = span.from; at < span.to; at++) text += script.text(at)
  return text
}
