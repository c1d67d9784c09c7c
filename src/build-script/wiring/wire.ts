import { formatString } from '../../manifest/index.js'
import { type Span, Unsure } from '../code.js'
import { BuildScript } from '../reader.js'
import type { Script } from '../script.js'
import { formatArguments, forProjectTarget, settingAt } from './arguments.js'
import { chooseImports, type Import, type WireRequest } from './choose.js'
import { type Consumer, findConsumers, type Handle } from './consumers.js'
import { addImportEntries, applyEdits, INDENT, indentOf, insertStatements } from './edits.js'
import { unwire } from './unwire.js'

export type WireResult =
  /** `modules` are the names that `@import` now takes, the main module's first. */
  | { status: 'wired'; source: Buffer; modules: string[] }
  /** build.zig already uses the key. */
  | { status: 'present' }
  /** `reason` is a clause in lower case that holds no text from the package. `lines` are for pasting. */
  | { status: 'manual'; reason: string; lines: string[] }

/** The names and imports from which the new lines are written. */
interface Wording {
  request: WireRequest
  builder: string
  /** The constant or capture that holds the dependency. */
  variable: string
  imports: Import[]
}

/** Modules that are wired together, after the statement that declares the last of them. */
interface Group {
  statement: Span
  modules: string[]
}

/** Makes a package's modules importable throughout a project, by adding to its build.zig. Never throws. */
export function wire(buildZig: Buffer, request: WireRequest): WireResult {
  const { imports } = chooseImports(request, new Set())
  let wording: Wording = { request, builder: 'b', variable: freshName(request, new Set()), imports }
  try {
    const reader = BuildScript.fromSource(buildZig)
    const { script, uses } = reader.forEditing(request.key)
    if (uses.length > 0) return { status: 'present' }
    const build = script.topLevelFunction('build')
    const parameter = build?.parameters[0]
    const builder = parameter && parameter.name !== '_' ? script.text(parameter.at) : 'b'
    const choice = chooseImports(request, reader.importNames())
    const names = new Set(script.tokens.flatMap((_, at) => script.variable(at) ?? []))
    wording = { request, builder, variable: freshName(request, names), imports: choice.imports }
    if (choice.doubt) return manual(choice.doubt, wording)
    if (!build) throw new Unsure('it has no build function')
    const consumers = forProjectTarget(script, findConsumers(script, build, builder))
    if (consumers.length === 0) throw new Unsure('its build function creates no Zig module')
    const source = addWiring(script, build.body, consumers, wording)
    if (!unwire(source, request.key).source.equals(buildZig)) throw new Unsure('the change could not be undone exactly')
    return { status: 'wired', source, modules: choice.imports.map(({ name }) => name) }
  } catch (error) {
    const reason = error instanceof Unsure ? error.message : 'it could not be followed'
    return manual(reason.replace(/^it\b/, 'build.zig').replace(/^its\b/, "build.zig's"), wording)
  }
}

function freshName({ key, lazy }: WireRequest, taken: ReadonlySet<string>): string {
  if (lazy && !taken.has('dep')) return 'dep'
  const words = key.slice(0, 64).match(/[A-Za-z0-9]+/g) ?? []
  const base = [...(/^[A-Za-z]/.test(words[0] ?? '') ? [] : ['package']), ...words, 'dep'].join('_')
  let name = base
  for (let count = 2; taken.has(name); count++) name = `${base}_${count}`
  return name
}

function manual(reason: string, wording: Wording): WireResult {
  const { request, variable, imports } = wording
  const links = request.exports.artifacts.map(
    (name) => `exe.root_module.linkLibrary(${variable}.artifact(${formatString(name)}));`,
  )
  const uses = imports.length > 0 ? importLines(wording, ['exe.root_module']) : links
  const args = formatArguments(request.exports, (setting) => setting)
  return { status: 'manual', reason, lines: uses.length > 0 ? withDependency(wording, args, uses) : [] }
}

function moduleValue({ variable }: Wording, { module }: Import): string {
  return `${variable}.module(${formatString(module)})`
}

function importLines(wording: Wording, modules: string[]): string[] {
  return modules.flatMap((module) =>
    wording.imports.map((each) => `${module}.addImport(${formatString(each.name)}, ${moduleValue(wording, each)});`),
  )
}

function withDependency({ request, builder, variable }: Wording, args: string, uses: string[]): string[] {
  const key = formatString(request.key)
  if (!request.lazy) return [`const ${variable} = ${builder}.dependency(${key}, ${args});`, ...uses]
  return [`if (${builder}.lazyDependency(${key}, ${args})) |${variable}| {`, ...uses.map((line) => INDENT + line), '}']
}

/** A group stays in one block, and ends before anything that could skip its lines. */
function groupHandles(script: Script, body: Span, handles: Handle[]): Group[] {
  const groups: Group[] = []
  const latest = new Map<number, Group>()
  for (const { text, statement } of handles.toSorted((a, b) => a.statement.to - b.statement.to)) {
    const block = script.parent(statement.from)
    const exits = block === body.from ? ['return'] : ['return', 'break', 'continue']
    let group = latest.get(block)
    for (let at = group?.statement.to ?? 0; group && at < statement.to; at++) {
      if (exits.includes(script.text(at))) group = undefined
    }
    if (!group) {
      group = { statement, modules: [] }
      groups.push(group)
      latest.set(block, group)
    }
    group.statement = statement
    group.modules.push(text)
  }
  return groups.sort((a, b) => a.statement.to - b.statement.to)
}

/** The last `;` directly in the body at or before a token, or else the body's opening brace. */
function statementEndBefore(script: Script, body: Span, token: number): number {
  let at = token
  while (at > body.from && !(script.text(at) === ';' && script.parent(at) === body.from)) at--
  return at
}

function addWiring(script: Script, body: Span, consumers: Consumer[], wording: Wording): Buffer {
  const { request, imports } = wording
  const argumentsAt = (after: number): string =>
    formatArguments(request.exports, (setting) => settingAt(script, consumers, setting, after))
  const handles = consumers.flatMap(({ handle }) => handle ?? [])
  const groups = groupHandles(script, body, handles)
  const unnamed = consumers.flatMap(({ handle, options }) => {
    if (handle) return []
    if (options === undefined || request.lazy) throw new Unsure('it has a module with no name to add imports to')
    return options
  })

  const insertions = new Map<number, { indent: string; lines: string[] }>()
  for (const { statement, modules } of groups) {
    const after = statement.to - 1
    const uses = importLines(wording, modules)
    const lines = request.lazy ? withDependency(wording, argumentsAt(after), uses) : uses
    insertions.set(after, { indent: indentOf(script, statement.from), lines })
  }
  if (!request.lazy) {
    const first = [...insertions.keys(), ...unnamed].reduce((a, b) => Math.min(a, b))
    const after = groups.length === 1 && unnamed.length === 0 ? first : statementEndBefore(script, body, first)
    const { indent, lines } = insertions.get(after) ?? { indent: indentOf(script, body.from + 1), lines: [] }
    insertions.set(after, { indent, lines: withDependency(wording, argumentsAt(after), lines) })
  }

  const entries = imports.map(
    (each) => `.{ .name = ${formatString(each.name)}, .module = ${moduleValue(wording, each)} }`,
  )
  return applyEdits(script, [
    ...[...insertions].map(([after, { indent, lines }]) => insertStatements(script, after, indent, lines)),
    ...unnamed.map((options) => addImportEntries(script, options, entries)),
  ])
}
