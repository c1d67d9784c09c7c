import { argumentOf, type CallGraph, type CallSite, callBehind } from './call-graph.js'
import { dependencyKeyOf } from './dependencies.js'
import { type Evaluator, type Expression, within } from './evaluate.js'
import { rootFileOf } from './paths.js'
import type { Script } from './script.js'

/** Where an imported module comes from. */
export type ModuleOrigin =
  | { kind: 'dependency'; key: string; module: string }
  /** A file of the package, as a `/` path from its root. */
  | { kind: 'file'; rootFile: string }
  /** Generated during the build, such as options or translated C, or not worked out. */
  | { kind: 'other' }

/** An `addImport`, `addAnonymousImport` or `addOptions` call, or an entry of `.imports`. */
export interface ModuleImport {
  /** What source files pass to `@import`. Undefined if it is computed. */
  name: string | undefined
  origin: ModuleOrigin
  /** The exported module that gets the import. Undefined for any other module. */
  importer: string | undefined
}

const OTHER: ModuleOrigin = { kind: 'other' }

export function* findImports(graph: CallGraph): Generator<ModuleImport> {
  const { values } = graph
  for (const found of graph.callsTo('addImport', 'addAnonymousImport', 'addOptions')) {
    const { site, call } = found
    // Without arguments, `b.addOptions()` only creates the options.
    if (call.args.length === 0) continue
    const value = argumentOf(found, 1)
    yield {
      name: values.string(argumentOf(found, 0)),
      origin: call.name === 'addAnonymousImport' ? fileOrigin(graph, value) : originOf(graph, value),
      importer: exportedName(values, callBehind(values, call.receiver && within(site, call.receiver))),
    }
  }
  for (const script of graph.sources()) yield* listedImports(graph, script)
}

/** The literals `.{ .name = ..., .module = ... }`, wherever they stand: a list of them is often built apart. */
function* listedImports(graph: CallGraph, script: Script): Generator<ModuleImport> {
  const { values } = graph
  for (let at = 0; at < script.tokens.length; at++) {
    if (!script.matches(at, '.', 'module', '=')) continue
    const entry = script.parent(at)
    const [name, module] = [script.field(entry, 'name'), script.field(entry, 'module')]
    if (!name || !module) continue
    const options = script.parent(script.parent(entry))
    const call = script.call(script.parent(options) - 1)
    for (const site of graph.contextsOf(script, name)) {
      yield {
        name: values.string(site),
        origin: originOf(graph, within(site, module)),
        importer: exportedName(values, call && { site, call }),
      }
    }
  }
}

function exportedName(values: Evaluator, creation: CallSite | undefined): string | undefined {
  return creation?.call.name === 'addModule' ? values.string(argumentOf(creation, 0)) : undefined
}

function originOf(graph: CallGraph, value: Expression | undefined): ModuleOrigin {
  const found = callBehind(graph.values, value)
  if (!found?.call.receiver) return OTHER
  if (['createModule', 'addModule'].includes(found.call.name)) return fileOrigin(graph, argumentOf(found, -1))
  if (found.call.name !== 'module') return OTHER
  const key = dependencyKeyOf(graph.values, within(found.site, found.call.receiver))
  const module = graph.values.string(argumentOf(found, 0))
  return key === undefined || module === undefined ? OTHER : { kind: 'dependency', key, module }
}

function fileOrigin(graph: CallGraph, options: Expression | undefined): ModuleOrigin {
  const rootFile = rootFileOf(graph, options)
  return rootFile === undefined ? OTHER : { kind: 'file', rootFile }
}
