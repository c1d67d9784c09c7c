import { byCodeUnit, memoized } from '../core/index.js'
import { ERROR_SET, errorsNamedIn, plainly, REFERENCE } from './forms.js'
import type { Api, ApiChange, ApiComparison, ApiField, ApiItem, ApiModule, Unseen } from './model.js'
import { below, findItem, membersOf, originOf, spellingsOf, wordsOf } from './paths.js'
import { builtByDependents, isUnnamed, isWithinReach } from './reach.js'
import {
  breaks,
  type Difference,
  errorDifferences,
  keeps,
  layoutDifference,
  newField,
  shapeDifferences,
  takesMore,
  valueDifference,
} from './rules.js'

type Typed = ApiItem | ApiField

/** One declaration in both APIs. */
interface Pair {
  before: ApiItem
  after: ApiItem
  path: string
  /** For a type that only signatures lead to, the paths of what has that type. */
  users?: string[]
}

/**
 * What changed between two APIs, and whether each change can break a dependent. One compiler must have read both, since
 * `std` differs between two. See docs/reference/api.md.
 */
export function compareApis(before: Api, after: Api): ApiComparison {
  const changes: ApiChange[] = []
  const unseen: Unseen[] = [...before.unseen, ...after.unseen]
  for (const module of new Set([...before.modules, ...after.modules].map(({ name }) => name))) {
    const [old, now] = [before, after].map(({ modules }) => modules.find(({ name }) => name === module))
    const isUnread = (old ? after : before).unseen.some((each) => each.module === module && each.path === '')
    if (old && now) changes.push(...new ModuleComparison(old, now, unseen).run())
    else if (!isUnread) {
      const change = old ? 'removed' : 'added'
      changes.push({ module, path: '', aliases: [], change, breaking: !now, reason: `${change} module` })
    }
  }
  return {
    changes: changes.sort(
      (a, b) =>
        byCodeUnit(a.module, b.module) || Number(isUnnamed(a)) - Number(isUnnamed(b)) || byCodeUnit(a.path, b.path),
    ),
    unseen: [...new Map(unseen.map((each) => [JSON.stringify([each.module, each.path, each.reason]), each])).values()],
  }
}

const hasMembers = ({ fields, kind }: ApiItem): boolean => fields !== undefined && kind !== 'type function'
const nameOf = ({ path }: ApiItem): string => wordsOf(path).at(-1) ?? ''
const withoutForeign = (form: string): string => form.replace(/‹[^›]*›/g, '‹›')

/** Pairs the names of a module by the paths that lead to them, and then the types that have no name by where they are used. */
class ModuleComparison {
  private readonly changes: ApiChange[] = []
  private readonly pairs: Pair[] = []
  private readonly partners = new Map<ApiItem, Map<ApiItem, Pair>>()
  private readonly taken = new Set<ApiItem>()
  private matched = 0
  private built: Set<string> | undefined

  constructor(
    private readonly old: ApiModule,
    private readonly now: ApiModule,
    private readonly unseen: readonly Unseen[],
  ) {}

  run(): ApiChange[] {
    const [before, after] = [findItem(this.old, ''), findItem(this.now, '')]
    if (before && after) this.pair({ before, after, path: '' })
    for (const pair of this.pairs) {
      for (; this.matched < this.pairs.length; this.matched++) this.matchMembers(this.pairs[this.matched] as Pair)
      this.compare(pair)
    }
    // The instances of a generic type repeat its changes.
    const placeOf = ({ file, line, change, reason }: ApiChange): string => JSON.stringify([file, line, change, reason])
    const named = new Set(this.changes.filter((each) => each.file && !isUnnamed(each)).map(placeOf))
    return this.changes.filter((each) => !isUnnamed(each) || !named.has(placeOf(each)))
  }

  private pair(pair: Pair): Pair {
    return memoized(
      memoized(this.partners, pair.before, () => new Map<ApiItem, Pair>()),
      pair.after,
      () => {
        if (!pair.users) this.taken.add(pair.after)
        this.pairs.push(pair)
        return pair
      },
    )
  }

  private matchMembers(pair: Pair): void {
    // Where a type became another thing, that is the one change.
    if (!pair.before.fields || !pair.after.fields) return
    const added = new Map(membersOf(this.now, pair.after).map((each) => [nameOf(each), each]))
    for (const member of membersOf(this.old, pair.before)) {
      const partner = added.get(nameOf(member))
      const path = [pair.path, nameOf(member)].filter(Boolean).join('.')
      added.delete(nameOf(member))
      if (!isWithinReach(pair.before, member)) continue
      if (!partner) this.note(pair, path, 'removed', [breaks('removed, or no longer public')], member, undefined)
      else
        this.pair({ before: originOf(this.old, member), after: originOf(this.now, partner), path, users: pair.users })
    }
    for (const [name, member] of added) {
      if (!isWithinReach(pair.after, member)) continue
      this.note(pair, [pair.path, name].filter(Boolean).join('.'), 'added', [keeps('new name')], undefined, member)
    }
  }

  private compare(pair: Pair): void {
    const { before, after, path } = pair
    const isDeprecated = after.isDeprecated && !before.isDeprecated
    this.note(
      pair,
      path,
      'changed',
      [...this.differences(pair), ...(isDeprecated ? [keeps('deprecated')] : [])],
      before,
      after,
    )
    if (before.fields && after.fields && (before.kind === after.kind || !hasMembers(before))) this.compareFields(pair)
  }

  private differences(pair: Pair): Difference[] {
    const { before, after } = pair
    if (before.external !== undefined && before.external === after.external) return []
    // Without the compiler, the kind of a computed constant is a guess.
    const isGuess = (item: ApiItem): boolean => !item.resolved && !item.fields && ['const', 'type'].includes(item.kind)
    if (before.kind !== after.kind) {
      if (![before, after].some(isGuess)) return [breaks(`was ${before.kind}, is now ${after.external ?? after.kind}`)]
      return before.signature === after.signature
        ? []
        : [keeps('changed declaration, with an effect that was not seen')]
    }
    const found = before.fields && after.fields ? shapeDifferences(before, after) : []
    if (before.instanceOf && after.instanceOf && !this.isSame(before.instanceOf, after.instanceOf, [pair.path]))
      found.push(breaks('changed type'))
    if (before.errors && after.errors) {
      found.push(...errorDifferences(before.errors, after.errors))
    } else if (before.errors && before.errors[0] !== 'anyerror' && after.written?.includes(')!')) {
      if (!/\)\s*!/.test(before.signature)) found.push(keeps('its errors are now inferred'))
    }
    if (before.kind === 'error set' && before.errors && after.errors) return found
    const type = this.typeDifference(before, after, pair.users ?? [pair.path])
    if (type) return [hasMembers(before) ? layoutDifference(before) : type, ...found]
    return before.value !== after.value && before.value && after.value ? [keeps('changed value'), ...found] : found
  }

  private compareFields(pair: Pair): void {
    const { before, after } = pair
    const kind = after.kind === 'type function' ? (after.returns ?? 'struct') : after.kind
    const added = new Map(after.fields?.map((field) => [field.name, field]))
    for (const field of before.fields ?? []) {
      const partner = added.get(field.name)
      const path = below(pair.path, field.name)
      added.delete(field.name)
      const found = partner
        ? [this.typeDifference(field, partner, pair.users ?? [path]), valueDifference(kind, field, partner)]
        : [breaks(kind === 'struct' ? 'removed field' : 'removed tag')]
      this.note(
        pair,
        path,
        partner ? 'changed' : 'removed',
        found.flatMap((each) => each ?? []),
        field,
        partner,
      )
    }
    for (const field of added.values()) {
      this.note(
        pair,
        below(pair.path, field.name),
        'added',
        [newField(before, kind, field, this.isBuilt(before))],
        undefined,
        field,
      )
    }
  }

  private isBuilt(type: ApiItem): boolean {
    this.built ??= builtByDependents(this.old)
    return !isUnnamed(type) || this.built.has(type.path)
  }

  /** The compiler's word counts where both sides have it, but for the names of other packages' types, which may have moved. */
  private typeDifference(before: Typed, after: Typed, users: string[]): Difference | undefined {
    const isResolved = before.resolved !== undefined && after.resolved !== undefined
    let [old, now] = isResolved ? [before.resolved, after.resolved] : [before.written, after.written]
    if (old === undefined || now === undefined) return undefined
    const isSame = (a: string, b: string): boolean => this.isSame(a, b, users)
    if (isSame(old, now)) return undefined
    if (isResolved && before.written && after.written && this.isSame(before.written, after.written)) {
      ;[old, now] = [withoutForeign(old), withoutForeign(now)]
      if (isSame(old, now)) return undefined
    }
    if (takesMore(old, now, isSame)) return keeps('a parameter takes more')
    const errors =
      isSame(old.replace(ERROR_SET, ''), now.replace(ERROR_SET, '')) &&
      errorDifferences(errorsNamedIn(old), errorsNamedIn(now))
    if (errors && errors.length > 0) return breaks(errors.map(({ reason }) => reason).join('; '))
    return breaks(old.startsWith('fn(') ? 'changed signature' : 'changed type')
  }

  /** With `users`, the types in the two that are not yet paired become so, and their members are compared in turn. */
  private isSame(before: string, after: string, users?: string[]): boolean {
    if (before.replace(REFERENCE, '«»') !== after.replace(REFERENCE, '«»')) return false
    const partners = [...after.matchAll(REFERENCE)]
    const pairs: Pair[] = []
    for (const [at, [, path = '']] of [...before.matchAll(REFERENCE)].entries()) {
      const [old, now] = [findItem(this.old, path), findItem(this.now, partners[at]?.[1] ?? '')]
      if (!old || !now) return false
      const known = [...(this.partners.get(old)?.values() ?? [])]
      const isNamed = known.some((pair) => !pair.users)
      // A dependent can name a type that has a public name on both sides, so no other can take its place.
      if (!known.some((pair) => pair.after === now) && (isNamed || (this.taken.has(now) && !isUnnamed(old))))
        return false
      pairs.push({ before: old, after: now, path, users: [] })
    }
    for (const pair of users ? pairs : []) {
      const known = this.pair(pair).users
      for (const user of users ?? []) if (known && !known.includes(user)) known.push(user)
    }
    return true
  }

  private note(
    pair: Pair,
    path: string,
    change: ApiChange['change'],
    found: Difference[],
    before?: Typed,
    after?: Typed,
  ): void {
    if (found.length === 0) return
    const subject = (after ?? before) as Typed
    const owner = path === pair.path ? undefined : pair
    if (owner && change !== 'changed' && this.mayBeComputed(change === 'removed' ? pair.after : pair.before)) return
    // An alias changes with what it leads to, unless it now leads elsewhere.
    const isAlone = change === 'changed' && !owner && (this.partners.get(pair.before)?.size ?? 0) > 1
    const textOf = (one?: Typed, other?: Typed): string | undefined => {
      const type = one?.resolved ?? one?.written
      const isHidden =
        one?.signature === other?.signature && found.some(({ reason }) => /^changed (sig|type)/.test(reason))
      return isHidden && type ? `${one?.signature} // ${plainly(type)}` : one?.signature
    }
    this.changes.push({
      module: this.old.name,
      path,
      // The users of a type are still being found, and join this very list.
      aliases: pair.users ?? (isAlone ? [] : this.spellings(pair, path).filter((each) => each !== path)),
      ...('name' in subject && { isField: true }),
      change,
      breaking: found.some(({ breaking }) => breaking),
      reason: found.map(({ reason }) => reason).join('; '),
      before: textOf(before, after),
      after: textOf(after, before),
      file: subject.file,
      line: subject.line,
    })
  }

  private spellings(pair: Pair, path: string): string[] {
    const rest = pair.path === '' ? path : path.slice(pair.path.length + 1)
    return spellingsOf(this.old, pair.before.path).map((start) => [start, rest].filter(Boolean).join('.'))
  }

  /** Whether a container may have names that were not found. */
  private mayBeComputed({ path }: ApiItem): boolean {
    return this.unseen.some((each) => each.module === this.old.name && each.path === path && each.hidesNames)
  }
}
