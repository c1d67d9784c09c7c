import { partsOfFunction } from './forms.js'
import type { ApiField, ApiItem } from './model.js'

/** One difference between two states of a name. */
export interface Difference {
  reason: string
  breaking: boolean
}

export const breaks = (reason: string): Difference => ({ reason, breaking: true })
export const keeps = (reason: string): Difference => ({ reason, breaking: false })

/** The types of a parameter that take every argument that `type` takes. */
function widenings(type: string): string[] {
  const constant = type.replace(/^(\??(?:\*|\[[^\]]*\]))(?!const )/, '$1const ')
  const unended = [type, constant].map((each) => each.replace(/^(\??)\[:0\]/, '$1[]'))
  return [type, constant, ...unended, type.replace(/^comptime (?!type$)/, '')].flatMap((each) => [each, `?${each}`])
}

/** Whether every call of a function of the type `before` is one of `after` too. */
export function takesMore(before: string, after: string, isSame: (a: string, b: string) => boolean): boolean {
  const [old, now] = [partsOfFunction(before), partsOfFunction(after)]
  if (!old || !now || old.length !== now.length) return false
  return old.every((part, at) =>
    (at === old.length - 1 ? [part] : widenings(part)).some((each) => isSame(each, now[at] ?? '')),
  )
}

/** A `switch` over errors fails on one that it lacks, and on one that it names in vain. */
export function errorDifferences(before: readonly string[], after: readonly string[]): Difference[] {
  if (before[0] === 'anyerror') return after[0] === 'anyerror' ? [] : [keeps('its errors are now a fixed set')]
  if (after[0] === 'anyerror') return [breaks('now any error')]
  const list = (label: string, names: string[]): Difference[] =>
    names.length > 0 ? [breaks(`${label}${names.length > 1 ? 's' : ''}: ${names.join(', ')}`)] : []
  return [
    ...list(
      'new error',
      after.filter((name) => !before.includes(name)),
    ),
    ...list(
      'lost error',
      before.filter((name) => !after.includes(name)),
    ),
  ]
}

const isBareUnion = ({ kind, written = '(' }: ApiItem): boolean => kind === 'union' && !written.includes('(')

/** `owner` is in its earlier state. `isBuilt` says whether dependents can write a literal of it. */
export function newField(owner: ApiItem, kind: ApiItem['kind'], field: ApiField, isBuilt: boolean): Difference {
  if (kind === 'enum') return { reason: 'new tag', breaking: !owner.isOpen }
  if (kind === 'union') return isBareUnion(owner) ? keeps('new field') : breaks('new tag')
  if (!isBuilt) return keeps('new field of a type that only the package builds')
  return field.value === undefined ? breaks('new field without a default') : keeps('new field with a default')
}

export function valueDifference(kind: ApiItem['kind'], before: ApiField, after: ApiField): Difference | undefined {
  if (before.value === after.value) return undefined
  if (kind !== 'struct') return keeps('changed value')
  if (after.value === undefined) return breaks('lost its default')
  return keeps(before.value === undefined ? 'gained a default' : 'changed default')
}

/** A plain container promises no layout, so it can gain one. */
export function layoutDifference(before: ApiItem): Difference {
  return { reason: 'changed layout or tag type', breaking: !['struct', 'enum', 'union'].includes(before.written ?? '') }
}

export function shapeDifferences(before: ApiItem, after: ApiItem): Difference[] {
  const shared = (one: ApiItem, other: ApiItem): string =>
    String(one.fields?.map(({ name }) => name).filter((name) => other.fields?.some((each) => each.name === name)))
  const hasLayout = /^(extern|packed) struct/.test(before.written ?? '')
  return [
    ...(before.isOpen === after.isOpen ? [] : [breaks(after.isOpen ? 'no longer exhaustive' : 'now exhaustive')]),
    ...(hasLayout && shared(before, after) !== shared(after, before) ? [breaks('changed order of fields')] : []),
  ]
}
