import { type Container, isContainer, type Meaning, type Span } from '../auto-imports/index.js'
import { formatIdentifier } from '../manifest/index.js'
import type { Facts, Told } from './facts.js'
import { errorsIn, partsOfFunction, plainly, REFERENCE, reference, withSortedErrors } from './forms.js'
import type { ApiField, ApiItem, ApiKind, ApiModule, Unseen } from './model.js'
import { below } from './paths.js'
import { type Declared, isDeclared, type Source } from './source.js'
import type { TypeNames } from './type-names.js'
import { WrittenForms } from './written.js'

/** What the compiler told of a module. */
export interface Compiled {
  facts: Facts
  names: TypeNames
}

/** An item, with what the source and the compiler each know it by. */
interface Found {
  item: ApiItem
  meaning?: Meaning
  container?: Container
  /** The compiler's name, if it opened this type. */
  type?: string
  told: Told
  /** Set if a part above it is already noted as unseen. */
  isCovered: boolean
  isUnnamed: boolean
}

const MAX_TEXT = 400
const clipped = (text: string): string => (text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text)
const isTypeName = (path: string): boolean => /(^|\.)[A-Z](\w*[a-z]\w*)?$/.test(path)

/** Lists the public names of one module, joining what its source and the compiler tell. Each type is entered once. */
export class ModuleWalk {
  readonly unseen: Omit<Unseen, 'module'>[] = []
  private readonly found: Found[] = []
  /** The path of each declaration, container and type of the compiler's. */
  private readonly paths = new Map<Meaning, string>()
  private readonly pending: Found[] = []
  private readonly labels = new Set<string>()
  private readonly written: WrittenForms
  /** The item whose type is being spelled, which an anonymous type is named after. */
  private current = { path: '', isCovered: false }

  constructor(
    private readonly source: Source,
    private readonly compiled: Compiled | undefined,
    private readonly only?: string,
  ) {
    this.written = new WrittenForms(source, (meaning) => this.paths.get(meaning) ?? this.addUnnamed(meaning))
  }

  run(): Pick<ApiModule, 'items' | 'unnamed'> {
    const { source, compiled } = this
    const root = source.aliases.open(source.rootFile)
    if (!root)
      this.unseen.push({ path: '', reason: `${source.rootFile} is missing, or has a syntax error`, hidesNames: true })
    const item: ApiItem = { path: '', kind: 'struct', signature: '', file: source.rootFile, line: 1 }
    this.add({
      item,
      meaning: root,
      told: compiled ? { type: reference(compiled.names.root) } : {},
      isCovered: !compiled,
      isUnnamed: false,
    })
    this.enterPending()
    // Types are spelled only now that each public one has its path. That may find unnamed ones.
    for (const found of this.found) {
      this.spell(found)
      this.enterPending()
    }
    const itemsOf = (isUnnamed: boolean): ApiItem[] =>
      this.found.filter((each) => each.isUnnamed === isUnnamed).map((each) => each.item)
    return { items: itemsOf(false), unnamed: itemsOf(true) }
  }

  /** A type is listed under its shortest path, and under a deprecated one only if it has no other. */
  private enterPending(): void {
    while (this.pending.length > 0) {
      const usual = this.pending.findIndex(({ item }) => !item.isDeprecated)
      for (const found of this.pending.splice(Math.max(usual, 0), 1)) this.enter(found)
    }
  }

  private add(found: Found): void {
    const { item, meaning, told } = found
    const { source, compiled } = this
    const named = /^«([^»]*)»$/.exec(told.type ?? '')?.[1]
    const members = compiled?.facts.membersOf(named)
    const isExternal = typeof meaning === 'string'
    if (members && !isExternal) found.type = named
    // The compiler's answer may be a container that the source cannot lead to, such as one for each platform.
    if (found.type !== undefined && !isContainer(meaning)) found.container = compiled?.names.containerOf(found.type)
    if (told.type === undefined || named !== undefined) found.container ??= source.containerOf(meaning)
    const { container } = found
    if (isExternal) item.external = meaning
    if (container) item.doc ??= source.docOf(container)
    item.kind = this.kindOf(found)
    this.found.push(found)
    this.pending.push(found)
  }

  private kindOf({ item, meaning, container, type, told }: Found): ApiKind {
    const syntax = isDeclared(meaning) ? this.source.syntaxOf(meaning) : undefined
    if (syntax?.returns) return 'type function'
    const kind = this.compiled?.facts.membersOf(type)?.kind ?? (container && this.source.bodyOf(container).kind)
    if (kind) return kind
    if (told.type !== undefined) return errorsIn(told.type) ? 'error set' : 'type'
    if (!syntax?.signature && told.generic !== undefined && isTypeName(item.path)) return 'type function'
    if (syntax?.signature || (told.fn ?? told.generic) !== undefined) return 'fn'
    if (item.kind === 'var') return 'var'
    return told.value === undefined && !syntax?.type && isTypeName(item.path) ? 'type' : 'const'
  }

  private enter(found: Found): void {
    const { item, meaning, container, type, isUnnamed } = found
    const { source, only } = this
    // Each instance of a generic type has members of its own, though their text is shared.
    const isOfInstance = Object.keys(found.told).length > 0 && isInFunction(meaning)
    const identities = [type, typeof meaning === 'object' && !isOfInstance ? meaning : undefined].flatMap(
      (each) => each ?? [],
    )
    const known = identities
      .map((each) => this.paths.get(each))
      .find((path) => path !== undefined && path !== item.path)
    for (const each of identities) if (!this.paths.has(each)) this.paths.set(each, known ?? item.path)
    if (only === undefined && known !== undefined) {
      item.aliasOf = known
      return
    }
    if (only !== undefined && item.path !== '' && !this.leadsToOnly(item.path)) return
    // Inside a type function, `@This()` is what the function returns.
    if (container && item.kind === 'type function' && !this.paths.has(container)) this.paths.set(container, item.path)
    const reason = this.whyUnseen(found)
    if (reason && !found.isCovered) this.unseen.push({ path: item.path, reason })
    found.isCovered ||= reason !== undefined

    const declared = container && source.publicIn(container)
    const told = this.compiled?.facts.membersOf(type)
    if (declared && !declared.isComplete && !told)
      this.unseen.push({ path: item.path, reason: 'some of its names are computed', hidesNames: true })
    const names = told?.declarations ?? [...(declared?.members.keys() ?? [])]
    const onTheWay = names.filter((name) => this.leadsToOnly(below(item.path, name)))
    for (const name of onTheWay.length > 0 ? onTheWay : names) {
      const member = declared?.members.get(name)
      const meant = member && source.aliases.meaningOf(member.declaration, member.scope)
      // Such a name is kept only to tell its users that it is gone.
      if (isDeclared(meant) && meant.declaration.value.kind === 'compile error') continue
      this.add({
        item: { ...this.described(member, meant), path: below(item.path, name) },
        meaning: meant,
        told: this.compiled?.facts.about(type, name) ?? {},
        isCovered: found.isCovered,
        isUnnamed,
      })
    }
  }

  private leadsToOnly(path: string): boolean {
    return this.only !== undefined && `${this.only}.`.startsWith(`${path}.`)
  }

  /** An alias has the text and the place of what it leads to, and its own comment if it has one. */
  private described(member: Declared | undefined, meaning: Meaning | undefined): Omit<ApiItem, 'path'> {
    if (!member) return { kind: 'const', signature: '' }
    const { source } = this
    const origin = isDeclared(meaning) ? meaning : (source.holderOf(meaning) ?? member)
    const { span, value } = source.syntaxOf(origin)
    const place = source.placeOf(origin.scope, span.from)
    const inline = value && source.outline(origin.scope).containerAt.get(value.from)
    const to = inline?.end === span.to ? inline.head.to : span.to
    const file = typeof meaning === 'object' && !isDeclared(meaning) && !meaning.parent ? meaning.file : undefined
    return {
      ...place,
      ...(file && { file, line: 1 }),
      kind: origin.declaration.kind === 'var' ? 'var' : 'const',
      signature: clipped(source.text(origin.scope, { from: span.from, to })),
      doc: source.placeOf(member.scope, source.syntaxOf(member).span.from).doc ?? place.doc,
      isDeprecated: member.declaration.isDeprecated ?? origin.declaration.isDeprecated,
    }
  }

  private whyUnseen({ item, meaning, container, type, told }: Found): string | undefined {
    if (!this.compiled) return undefined
    if (item.external !== undefined)
      return /^(std|builtin)\b/.test(item.external) ? undefined : `it is ${item.external}, of another module`
    if (item.kind === 'type function' || told.generic !== undefined) return 'it is generic'
    const hasMembers = container !== undefined || /^«(cimport|.*__opaque_)/.test(told.type ?? '')
    const isTold = (told.type ?? told.value ?? told.fn) !== undefined
    const lacksErrors = told.fn !== undefined && told.errors === undefined && returnsErrors(told.fn)
    if (isTold && !lacksErrors && (type !== undefined || !hasMembers)) return undefined
    // The text tells all of a private type that has only fields.
    if (item.path.startsWith('(') && container?.declarations.every(({ isPublic }) => !isPublic)) return undefined
    const failure = this.failureIn(isDeclared(meaning) ? meaning : undefined)
    if (lacksErrors) return `its errors are unknown, since its body does not compile here${failure}`
    return isTold || item.path.startsWith('(') ? 'the compiler did not open it' : `it does not compile here${failure}`
  }

  /** The compiler's error inside a declaration, after a colon, if there is one. */
  private failureIn(declared: Declared | undefined): string {
    if (!declared) return ''
    const { scope, declaration } = declared
    const lineOf = (each: Declared['declaration'] | undefined): number | undefined => {
      const span = each && this.source.outline(scope).declarations.get(each)?.span
      return span && this.source.lineOf(scope, span.from)
    }
    const first = lineOf(declaration) ?? 0
    const next = lineOf(scope.declarations[scope.declarations.indexOf(declaration) + 1]) ?? Number.POSITIVE_INFINITY
    const failure = this.compiled?.facts.failures.find(({ text }) => {
      const line = text.startsWith(`${scope.file}:`) ? Number.parseInt(text.slice(scope.file.length + 1), 10) : 0
      return line >= first && line < next
    })
    return failure ? `: ${failure.text}` : ''
  }

  private addUnnamed(meaning: Container | Declared | undefined, typeName?: string): string {
    const { source } = this
    const holder = isDeclared(meaning) ? meaning : source.holderOf(meaning)
    const container = isDeclared(meaning) ? undefined : meaning
    const type = typeName ?? (container && this.compiled?.names.nameOf(container))
    const known = type === undefined ? undefined : this.paths.get(type)
    if (known !== undefined) return known
    const fileName = container && !container.parent ? /([^/]*)\.zig$/.exec(container.file)?.[1] : undefined
    const name = holder?.declaration.name ?? fileName ?? `type in ${this.current.path.replace('type in ', '')}`
    const label = name.replace(/[()«»]/g, '').replaceAll('.', '/')
    let path = `(${label})`
    for (let count = 2; this.labels.has(path); count++) path = `(${label} ${count})`
    this.labels.add(path)
    for (const each of [meaning, type]) if (each !== undefined) this.paths.set(each, path)
    const item = { ...this.described(holder, meaning), path }
    // A type's text counts only where the compiler did not see its user, and that is noted.
    const isCovered = this.current.isCovered || typeName === undefined
    const told = type === undefined ? {} : { type: reference(type) }
    if (this.only === undefined) this.add({ item, meaning, told, isCovered, isUnnamed: true })
    return path
  }

  /** A type of the compiler's in the form for comparing. */
  private resolve(text: string): string {
    const { facts, names } = this.compiled as Compiled
    const own = (name: string): string | undefined => {
      const known = this.paths.get(name)
      if (known !== undefined) return reference(known)
      const isInstance = name.includes('(')
      const container = isInstance ? undefined : names.containerOf(name)
      if (!container && !facts.membersOf(name)) return undefined
      return reference((container && this.paths.get(container)) ?? this.addUnnamed(container, name))
    }
    const foreign = (name: string): string =>
      `‹${name.replace(/(?<=[(, *?\]])[A-Za-z_][\w.]*/g, (inner) => own(inner) ?? inner).replace(/(__[a-z]+)_\d+/g, '$1')}›`
    return withSortedErrors(text).replace(REFERENCE, (_, name: string) => own(name) ?? foreign(name))
  }

  private spell(found: Found): void {
    const { item, container, type, told } = found
    this.current = { path: item.path, isCovered: found.isCovered }
    const hasMembers = container !== undefined || type !== undefined
    const resolved = hasMembers ? undefined : (told.type ?? told.value ?? told.fn)
    // The length of a string is a part of its value.
    if (resolved !== undefined)
      item.resolved = this.resolve(resolved).replace(/^\*const \[\d+:0\]u8$/, '*const [_:0]u8')
    Object.assign(item, this.asWritten(found))
    item.errors = errorsIn(told.errors ?? told.type ?? '') ?? item.errors
    if (item.kind === 'type' && item.errors) item.kind = 'error set'
    if (item.path !== '')
      item.signature ||= `${item.kind} ${item.path}${item.resolved ? `: ${plainly(item.resolved)}` : ''}`
    if (hasMembers && item.aliasOf === undefined) this.spellFields(found)
  }

  private asWritten({ item, meaning, container, type }: Found): Partial<ApiItem> {
    const { source, written } = this
    const head = container && written.type(container, source.bodyOf(container).head)
    if (!isDeclared(meaning)) return { written: head === '' ? 'struct' : (head ?? item.external) }
    const syntax = source.syntaxOf(meaning)
    const form = (span: Span | undefined): string | undefined => span && written.type(meaning.scope, span)
    if (syntax.signature) return written.signature(meaning)
    if (type !== undefined) return { written: head === '' ? 'struct' : head }
    if (container) return { written: head, instanceOf: form(syntax.value) }
    if (item.kind === 'const' || item.kind === 'var')
      return { written: form(syntax.type), value: syntax.value && clipped(source.text(meaning.scope, syntax.value)) }
    const value = form(syntax.value)
    return { written: value, errors: errorsIn(value ?? '') }
  }

  private spellFields({ item, container, type }: Found): void {
    const told = this.compiled?.facts.membersOf(type)
    const resolved = told?.fields.map(({ name, type, hasDefault }): ApiField => {
      this.current.path = below(item.path, name)
      const resolved = this.resolve(type)
      const signature = [formatIdentifier(name), plainly(resolved)].filter(Boolean).join(': ')
      return { name, signature, value: hasDefault ? '…' : undefined, resolved }
    })
    const written = container ? this.writtenFields(item.path, container) : new Map<string, ApiField>()
    const kind = container && this.source.bodyOf(container).kind
    if ((kind === 'enum' && written.delete('_')) || told?.isOpen) item.isOpen = true
    if (item.kind === 'type function') item.returns = kind
    item.fields = resolved?.map((field) => ({ ...field, ...written.get(field.name) })) ?? [...written.values()]
  }

  private writtenFields(owner: string, container: Container): Map<string, ApiField> {
    const { source } = this
    const fields = source.bodyOf(container).fields.map(({ span, type, value, ...field }, index): ApiField => {
      const name = field.name ?? String(index)
      this.current.path = below(owner, name)
      return {
        name,
        ...source.placeOf(container, span.from),
        signature: clipped(source.text(container, span)),
        value: value && clipped(source.text(container, value)),
        written: type ? this.written.type(container, type) : 'void',
      }
    })
    return new Map(fields.map((field) => [field.name, field]))
  }
}

function isInFunction(meaning: Meaning | undefined): boolean {
  const scope = isDeclared(meaning) ? meaning.scope : isContainer(meaning) ? meaning.parent : undefined
  return scope !== undefined && (scope.parameters !== undefined || isInFunction(scope))
}

function returnsErrors(form: string): boolean {
  return /^(callconv\(\w+\))?!/.test(partsOfFunction(form)?.at(-1) ?? '')
}
