import { contains, orUnsure, type Span, sameSpan, Unsure } from '../code.js'
import { DEPENDENCY_CALLS, type DependencyUse } from '../dependencies.js'
import { BUILD_FILE, type ReadFile, withBuildFile } from '../files.js'
import { BuildScript } from '../reader.js'
import type { NameDeclaration, Script } from '../script.js'
import { applyEdits, ownsLines, removeImportEntries, removeLines } from './edits.js'
import { linesAt, linesWhere, type SourceLine, type TokenPlace } from './source-lines.js'

export interface UnwireResult {
  /** build.zig as it is to be. */
  source: Buffer
  /** Each file that changes, by its `/` path. */
  edited: Map<string, Buffer>
  /** The lines that still mention the dependency. If there are any, no file changes. */
  leftoverLines: SourceLine[]
}

const LINKING_CALLS = ['linkLibrary', 'addIncludePath']
const WIRING_CALLS = new Set(['addImport', 'addModule', ...LINKING_CALLS])
const LOOKUP_CALLS = new Set(['get', 'module', 'artifact'])
/** What follows a dependency in a search among its installed artifacts, and the calls that such a search makes. */
const INSTALL_STEPS = ['.', 'builder', '.', 'getInstallStep', '(', ')', '.', 'dependencies', '.', 'items', ')']
const SEARCH_CALLS = new Set(['getInstallStep', 'cast', 'isStaticLibrary', 'isDynamicLibrary', 'eql', '@import'])
/** How the `if` around a `dependencyLazy` ends. */
const IGNORES_ERROR = ['else', '|', '_', '|', '{', '}']
const IN_USE = 'the dependency is used for more than imports'

/** Takes a dependency out of build.zig and the files that it imports, wholly or not at all. Undoes `wire` byte for byte. */
export function unwire(buildZig: Buffer, key: string, imported?: ReadFile): UnwireResult {
  const left = (leftoverLines: SourceLine[]): UnwireResult => ({ source: buildZig, edited: new Map(), leftoverLines })
  const uses = orUnsure(() => new BuildScript(withBuildFile(buildZig, imported)).forEditing(key).uses)
  if (!(uses instanceof Unsure)) {
    const edited = orUnsure(() => removeFromEach(uses))
    if (!(edited instanceof Unsure)) return { source: edited.get(BUILD_FILE) ?? buildZig, edited, leftoverLines: [] }
    const mentions = orUnsure(() => uses.flatMap(mentionsOf))
    return left(linesAt(mentions instanceof Unsure ? uses.map(placeOf) : mentions))
  }
  const quoted = Buffer.from(`"${key}"`).toString('latin1')
  return left(linesWhere(BUILD_FILE, buildZig.toString('latin1'), (line) => line.includes(quoted)))
}

function removeFromEach(uses: DependencyUse[]): Map<string, Buffer> {
  const scripts = [...new Set(uses.map(({ site }) => site.script))]
  return new Map(
    scripts.map((script) => [script.path, new Removal(script).of(uses.filter(({ site }) => site.script === script))]),
  )
}

/** The capture of `if (value) |capture|`. */
function captureOf(script: Script, value: Span): NameDeclaration | undefined {
  const isCondition = script.matches(value.from - 2, 'if', '(') && script.matches(value.to, ')', '|')
  return isCondition ? script.lookup(value.to + 2) : undefined
}

const placeOf = ({ site, call }: DependencyUse): TokenPlace => ({ script: site.script, at: call.from })

/** The call with its key, and every name that holds its result or a part of it. */
function mentionsOf({ site: { script }, call, passedKey }: DependencyUse): TokenPlace[] {
  const tokens = new Set([call.from])
  for (const at of tokens) {
    const from = script.text(at - 1) === 'try' ? at - 1 : at
    const value = artifactSearch(script, { from, to: at + 1 }) ?? { from, to: script.seek(at, ';', ',') }
    const holder = script.declarationOf(value) ?? captureOf(script, value)
    for (const use of holder ? script.uses(holder) : []) tokens.add(use)
  }
  const places = [...tokens, call.args[0]?.from ?? call.from].map((at) => ({ script, at }))
  return passedKey ? [...places, { script: passedKey.script, at: passedKey.span.from }] : places
}

/** The loop `for (dependency.builder.getInstallStep().dependencies.items) ... else unreachable`, which picks an artifact. */
function artifactSearch(script: Script, dependency: Span): Span | undefined {
  const from = dependency.from - 2
  if (!script.matches(from, 'for', '(') || !script.matches(dependency.to, ...INSTALL_STEPS)) return undefined
  const loop = { from, to: script.seek(from, ';') }
  const onlySearches = script.calls(loop).every(({ name }) => SEARCH_CALLS.has(name))
  return onlySearches && script.matches(loop.to - 2, 'else', 'unreachable') ? loop : undefined
}

/** Follows a dependency to each of its uses. Throws `Unsure` at any that is not plain wiring. */
class Removal {
  private readonly statements: Span[] = []
  private readonly entries: Span[] = []
  private readonly removed = new Set<number>()
  /** The bodies of removed `if`s, which must hold nothing else. */
  private readonly bodies: Span[] = []
  /** Calls that link something into one of the dependency's modules. Each must go for the sake of its argument. */
  private readonly links: Span[] = []

  constructor(private readonly script: Script) {}

  of(uses: DependencyUse[]): Buffer {
    const { script } = this
    // A helper that is called twice gives two uses of one call.
    for (const { call, passedKey } of new Map(uses.map((use) => [use.call.from, use])).values()) {
      if (passedKey || !DEPENDENCY_CALLS.includes(call.name)) throw new Unsure(IN_USE)
      this.follow({ from: call.from - (script.text(call.from - 1) === 'try' ? 1 : 0), to: call.to })
    }
    for (const span of [...this.bodies, ...this.links]) if (this.keepsAny(span)) throw new Unsure(IN_USE)
    for (const statement of this.statements) this.mark(statement)
    // Grows while it is walked, as constants that only the wiring used are removed too.
    for (const at of this.removed) this.checkStillUsed(at)
    const outermost = this.statements.filter(({ from }) => !this.bodies.some((body) => contains(body, from)))
    for (const statement of outermost) {
      const block = script.parent(statement.from)
      const leavesBlockEmpty = !this.keepsAny({ from: block + 1, to: script.partner(block) })
      if (block < 0 || leavesBlockEmpty || !ownsLines(script, statement)) throw new Unsure(IN_USE)
    }
    const starts = new Set(this.entries.map(({ from }) => from))
    const lists = new Set(this.entries.map(({ from }) => script.parent(from)))
    const listEdits = [...lists].flatMap((list) => removeImportEntries(script, list, starts))
    return applyEdits(script, [...removeLines(script, outermost), ...listEdits])
  }

  private follow(value: Span): void {
    this.script.budget.descend(() => this.removeUse(value))
  }

  private removeUse(value: Span): void {
    const { script } = this
    const part = script.text(value.to) === '.' ? script.call(value.to + 1) : undefined
    const declaration = script.declarationOf(value)
    const capture = captureOf(script, value)
    const search = artifactSearch(script, value)
    if (search) this.follow(search)
    else if (part && ['module', 'artifact', 'path'].includes(part.name)) this.follow({ from: value.from, to: part.to })
    else if (part && LINKING_CALLS.includes(part.name)) this.links.push(part)
    else if (script.matches(value.to, '.', '?') || script.matches(value.to, '.', 'root_module'))
      this.follow({ from: value.from, to: value.to + 2 })
    else if (declaration?.kind === 'const') {
      this.removeStatement({ from: declaration.at - 1, to: value.to + 1 })
      this.followUses(declaration)
    } else if (capture) this.removeIf(value, capture)
    else if (script.matches(value.from - 2, '_', '=')) this.removeStatement({ from: value.from - 2, to: value.to + 1 })
    else if (script.matches(value.from - 3, '.', 'module', '=')) this.removeEntry(value)
    else this.removeCall(value)
  }

  private followUses(declaration: NameDeclaration): void {
    for (const at of this.script.uses(declaration)) this.follow({ from: at, to: at + 1 })
  }

  private removeIf(condition: Span, capture: NameDeclaration): void {
    const { script } = this
    const from = condition.from - 2
    const first = capture.at + 2
    const isBlock = script.text(first) === '{'
    const end = (isBlock ? script.partner(first) : script.seek(first, ';')) + 1
    const to = script.matches(end, ...IGNORES_ERROR) ? end + IGNORES_ERROR.length : end
    if (!script.startsStatement(from) || ['else', ';', ','].includes(script.text(to))) throw new Unsure(IN_USE)
    script.budget.spend(this.statements.length)
    this.bodies.push(isBlock ? { from: first + 1, to: end - 1 } : { from: first, to })
    this.statements.push({ from, to })
    this.followUses(capture)
  }

  private removeEntry(value: Span): void {
    const { script } = this
    const open = script.parent(value.from)
    const isListed = script.matches(script.parent(open) - 5, '.', 'imports', '=', '&', '.', '{')
    const isItem = script.text(open - 1) === '.' && ['{', ','].includes(script.text(open - 2))
    if (!isListed || !isItem || !sameSpan(script.field(open, 'module'), value)) throw new Unsure(IN_USE)
    const entry = { from: open - 1, to: script.partner(open) + 1 }
    this.entries.push(entry)
    this.mark(entry)
  }

  private removeCall(argument: Span): void {
    const { script } = this
    const call = script.call(script.parent(argument.from) - 1)
    if (!call?.receiver || !WIRING_CALLS.has(call.name) || !sameSpan(call.args.at(-1), argument)) {
      throw new Unsure(IN_USE)
    }
    // A call in the receiver, such as `b.addModule(...).addImport(...)`, may do something that must stay.
    if (script.calls(call.receiver).some(({ name }) => !LOOKUP_CALLS.has(name))) throw new Unsure(IN_USE)
    this.removeStatement({ from: call.from, to: call.to + 1 })
  }

  private removeStatement(statement: Span): void {
    const { script } = this
    const starts = script.startsStatement(statement.from) || this.bodies.some(({ from }) => from === statement.from)
    if (!starts || script.text(statement.to - 1) !== ';') throw new Unsure(IN_USE)
    script.budget.spend(this.statements.length)
    this.statements.push(statement)
    this.mark(statement)
  }

  private mark(span: Span): void {
    // Removing `b.option(...)` would take an option away from the project's users.
    const declaresOption = this.script.calls(span).some(({ name }) => /^(option|standard)/.test(name))
    if (declaresOption) throw new Unsure(IN_USE)
    for (let at = span.from; at < span.to; at++) this.removed.add(at)
  }

  private keepsAny(span: Span): boolean {
    for (let at = span.from; at < span.to; at++) {
      this.script.budget.spend()
      if (this.removed.has(at)) continue
      const nested = this.statements.find(({ from }) => from === at)
      if (!nested) return true
      at = nested.to - 1
    }
    return false
  }

  /** Zig rejects a local name that is never used, and a `var` that is never changed. */
  private checkStillUsed(at: number): void {
    const { script } = this
    const declaration = script.lookup(at)
    if (!declaration || this.removed.has(declaration.at) || script.parent(declaration.at) < 0) return
    const uses = script.uses(declaration).filter((use) => !this.removed.has(use))
    const mayChange = (use: number): boolean => script.text(use - 1) === '&' || /^[.=]$/.test(script.text(use + 1))
    if (declaration.kind === 'var' ? uses.some(mayChange) : uses.length > 0) return
    const { kind, value } = declaration
    const isData = value && (script.literal(value) !== undefined || value.to - value.from === 1)
    if (kind !== 'const' || !isData || script.calls(value).length > 0) throw new Unsure(IN_USE)
    this.removeStatement({ from: declaration.at - 1, to: value.to + 1 })
  }
}
