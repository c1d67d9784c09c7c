import type { Call } from './code.js'
import { Evaluator } from './evaluate.js'
import type { Script } from './script.js'

export const DEPENDENCY_CALLS = new Set(['dependency', 'lazyDependency', 'dependencyLazy'])
const IMPORT_CALLS = new Set(['addImport', 'addAnonymousImport', 'addOptions'])
const values = new Evaluator()

/** The calls that ask for a dependency, or import its build script, by its key in the manifest. */
export function callsNaming(script: Script, key: string): Call[] {
  return script.calls().filter(({ name, args }) => {
    const asks = DEPENDENCY_CALLS.has(name) || name === '@import'
    const span = name === 'lazyImport' ? args[1] : asks ? args[0] : undefined
    return span !== undefined && values.string({ script, span }) === key
  })
}

/** The import names that the script gives to any of its modules. */
export function importNames(script: Script): Set<string> {
  const spans = script.calls().flatMap(({ name, args }) => (IMPORT_CALLS.has(name) ? args.slice(0, 1) : []))
  for (let at = 0; at < script.tokens.length; at++) {
    const name = script.matches(at, '.', 'module', '=') ? script.field(script.parent(at), 'name') : undefined
    if (name) spans.push(name)
  }
  return new Set(spans.flatMap((span) => values.string({ script, span }) ?? []))
}
