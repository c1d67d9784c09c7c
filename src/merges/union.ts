/** Merges two outlines where both sides only added. See docs/reference/merges.md. */
import { align } from './align.js'
import { type Item, isComment, type List, textOfItem } from './outline.js'

/** A conflict that is the user's to settle. Its message is a clause in lower case. */
export class RealConflict extends Error {}

/** One item as each version has it. */
export interface Row {
  ours?: Item
  theirs?: Item
  base?: Item
}

export interface Rules {
  /** Whether the place of an element in a list has no meaning, so that any may be added. */
  listsAreSets: boolean
  /** The first word on an item that the sides have in two forms. `path` has the names that lead to it, and its own. */
  choose?(path: readonly string[], ours: Item, theirs: Item, base: Item | undefined): Item | undefined
}

const MOST_ITEMS = 3000

function quoted(item: Item): string {
  const [line = ''] = Buffer.from(textOfItem(item), 'latin1').toString().split(/\r?\n/)
  return item.name ?? `\`${line.length > 60 ? `${line.slice(0, 60)}…` : line}\``
}

/** The same item counts for more than one that was edited. */
function likeness(a: Item, b: Item): number {
  if (a.content === b.content) return 3
  return Number(a.name === undefined ? a.shape === b.shape : a.name === b.name)
}

const isSameThing = (a: Item, b: Item): boolean => a.content === b.content || (!!a.name && a.name === b.name)

/** What both sides added in different places becomes one row, at the first of them, so that it comes before its uses. */
function fused(rows: readonly Row[], base: readonly Item[]): Row[] {
  const result: Row[] = []
  for (const row of rows) {
    const [item, other] = row.ours ? ([row.ours, 'theirs'] as const) : ([row.theirs as Item, 'ours'] as const)
    const isNew = !row[other] && !isComment(item) && !base.some((old) => isSameThing(old, item))
    const twin =
      isNew && result.find((each) => !(each.ours && each.theirs) && each[other] && isSameThing(each[other], item))
    if (twin) twin[other === 'ours' ? 'theirs' : 'ours'] = item
    else result.push({ ...row })
  }
  return result
}

/** The rows, in stretches that each start at an item which all three have. */
function stretchesOf(ours: readonly Item[], theirs: readonly Item[], base: readonly Item[]): Row[][] {
  if (Math.max(ours.length, theirs.length, base.length) > MOST_ITEMS)
    throw new RealConflict('it is too long to compare')
  const sides = align(ours, theirs, likeness).map(([our, their]): Row => ({ ours: our, theirs: their }))
  const toBase = ({ ours: our, theirs: their }: Row, old: Item): number =>
    our && their ? Math.max(likeness(our, old), likeness(their, old)) : 0
  const stretches: Row[][] = [[]]
  for (const [row, old] of align(fused(sides, base), base, toBase)) {
    if (row && old) stretches.push([{ ...row, base: old }], [])
    else stretches.at(-1)?.push({ ...row, base: old })
  }
  return stretches
}

/** The sides hold what git merged by itself, so an item of the base may be gone from both. It counts only where they differ. */
function checkOnlyAdded(stretch: readonly Row[]): void {
  const gone = stretch.find(({ ours, theirs }) => !ours && !theirs)?.base
  if (gone && stretch.some(({ ours, theirs }) => ours?.content !== theirs?.content))
    throw new RealConflict(`a side changed or deleted ${quoted(gone)}`)
}

function checkAddable(item: Item, { isLiteral }: List, rules: Rules): Item {
  if (!isLiteral || rules.listsAreSets || item.name || isComment(item) || item.shape === '. { }') return item
  throw new RealConflict(`the place of ${quoted(item)} in its list may have a meaning`)
}

function mergeRow({ ours, theirs, base }: Row, list: List, rules: Rules, outer: readonly string[]): Item[] {
  if (!ours || !theirs) return [ours ?? theirs ?? []].flat().map((item) => checkAddable(item, list, rules))
  if (ours.content === theirs.content) return [ours]
  if (!base && !ours.name) return [ours, theirs].map((item) => checkAddable(item, list, rules))
  const path = ours.name ? [...outer, ours.name] : outer
  const chosen = rules.choose?.(path, ours, theirs, base)
  if (chosen) return [chosen]
  const isOpen = base ? base.lists.length === ours.lists.length : ours.name?.startsWith('.')
  if (ours.shape !== theirs.shape || !isOpen)
    throw new RealConflict(`the sides ${base ? 'disagree on' : 'each added another'} ${quoted(ours)}`)
  const lists = ours.lists.map((our, at) => union(our, theirs.lists[at] as List, base?.lists[at], rules, path))
  return [{ ...ours, lists }]
}

/** Gives the items the commas and spaces that they need as neighbours. */
function joined(items: readonly Item[], ours: List, theirs: List): List {
  const { isLiteral } = ours
  const tail = [ours.tail, theirs.tail].find((text) => text.includes('\n')) ?? ours.tail
  const isOneLine = isLiteral && items.length > 1 && ![tail, ...items.map(({ lead }) => lead)].join('').includes('\n')
  const last = items.findLastIndex((item) => !isComment(item))
  const spaced = items.map((item, at) => {
    if (isComment(item) && !(items[at + 1]?.lead ?? tail).includes('\n'))
      throw new RealConflict(`the comment ${quoted(item)} would hide what follows it`)
    const hasComma = item.hasComma || (isLiteral && at < last && !isComment(item))
    return { ...item, hasComma, lead: isOneLine ? ' ' : item.lead }
  })
  return { items: spaced, tail: isOneLine ? ' ' : tail, isLiteral }
}

/** All that either side added, ours first. `base` is undefined for a list that both sides added. Throws a `RealConflict`. */
export function union(
  ours: List,
  theirs: List,
  base: List | undefined,
  rules: Rules,
  path: readonly string[] = [],
): List {
  const contentOf = ({ items }: List): string => items.map(({ content }) => content).join('\n')
  if (contentOf(ours) === contentOf(theirs)) return ours
  const stretches = stretchesOf(ours.items, theirs.items, base?.items ?? [])
  for (const stretch of stretches) checkOnlyAdded(stretch)
  const items = stretches.flat().flatMap((row) => mergeRow(row, ours, rules, path))
  return joined(items, ours, theirs)
}
