import { hasCode, ZpmError } from '../core/index.js'
import { type Render, ZonDocument } from './document.js'
import { MANIFEST_FILE } from './manifest.js'
import { deeper, type LineStyle, printValue } from './print.js'
import { formatIdentifier } from './strings.js'
import { type Container, type ContainerEntry, isContainer, type Node } from './syntax.js'
import { evaluate, type ZonValue } from './values.js'
import { locate } from './zon-file.js'

/** Text that is spliced in as it is, such as a fingerprint in hex. */
export class RawZon {
  constructor(readonly text: string) {}
}

/** Creates missing parents. Of duplicate keys it edits the one that Zig uses. An equal value changes nothing. */
export function setField(source: Buffer, path: string[], value: ZonValue | RawZon, file = MANIFEST_FILE): Buffer {
  return withField(new ZonDocument(source.length > 0 ? source : Buffer.from('.{}\n'), file), path, value).bytes
}

/** Removes every duplicate too. Changes nothing if the field is absent. */
export function removeField(source: Buffer, path: string[], file = MANIFEST_FILE): Buffer {
  return withoutField(new ZonDocument(source, file), path).bytes
}

/** Every struct at `path`, in file order. */
export function structsAt(document: ZonDocument, path: readonly string[]): Container[] {
  let nodes: Node[] = [document.root]
  for (const name of path) {
    const entries = nodes.flatMap((node) => (node.kind === 'struct' ? node.entries : []))
    nodes = entries.filter((entry) => entry.name === name).map((entry) => entry.value)
  }
  return nodes.filter((node): node is Container => node.kind === 'struct')
}

/** Follows `path` as far as it exists. `entry` is the field at its end; else `rest` is missing from `parent`. */
export function find(
  document: ZonDocument,
  path: readonly string[],
): { parent: Container; entry?: ContainerEntry; rest: string[] } {
  let node = document.root
  for (let depth = 0; ; depth++) {
    const parent = requireStruct(document, node, path.slice(0, depth))
    // Zig merges repeated `.dependencies` fields, so the key may be in an earlier one.
    const scopes = depth === 1 && path[0] === 'dependencies' ? structsAt(document, ['dependencies']) : [parent]
    const entry = scopes.flatMap((scope) => scope.entries).findLast(({ name }) => name === path[depth])
    if (entry === undefined || depth === path.length - 1) return { parent, entry, rest: path.slice(depth) }
    node = entry.value
  }
}

function requireStruct(document: ZonDocument, node: Node, path: readonly string[]): Container {
  if (node.kind === 'struct') return node
  const subject = path.map((name) => `.${formatIdentifier(name)}`).join('') || document.file
  throw new ZpmError('MANIFEST_INVALID', `${subject} must be a struct`, {
    hint: 'Write it as .{ .name = value }',
    location: locate(document.bytes, node.start, document.file),
  })
}

/** Renders `.a = .{ .b = value }` for the path `a`, `b`. `note` follows the outer `{` where there is room for it. */
export function renderField(path: readonly string[], value: ZonValue | RawZon, note = ''): Render {
  const [name = '', ...rest] = path
  return (layout) => {
    const head = `.${formatIdentifier(name)} = `
    if (rest.length === 0) return head + renderValue(value, layout)
    const inner = layout && deeper(layout)
    const body = renderField(rest, value)(inner)
    return inner
      ? `${head}.{${note}${inner.eol}${inner.indent}${body},${inner.eol}${layout?.indent}}`
      : `${head}.{ ${body} }`
  }
}

function renderValue(value: ZonValue | RawZon, layout: LineStyle | undefined): string {
  return value instanceof RawZon ? value.text : printValue(value, layout)
}

export function withField(document: ZonDocument, path: readonly string[], value: ZonValue | RawZon): ZonDocument {
  if (path.length === 0) throw new RangeError('The path of a field needs at least one name')
  const { parent, entry, rest } = find(document, path)
  if (entry === undefined) {
    return document.apply(document.insertion(parent, parent.entries.length, [renderField(rest, value)]))
  }
  if (canonicalText(document, entry.value) === renderValue(value, undefined)) return document
  if (Array.isArray(value) && isContainer(entry.value) && entry.value.entries[0]?.name === undefined) {
    if (document.spansLines(entry.value)) return withItems(document, path, value)
  }
  return document.apply([document.replacement(entry, (layout) => renderValue(value, layout))])
}

/** The same text for equal values, however they are spelled. Undefined for what is not ZON. */
function canonicalText(document: ZonDocument, node: Node): string | undefined {
  try {
    return printValue(evaluate(document, node, 'manifest'))
  } catch (error) {
    if (hasCode(error, 'ZON_SYNTAX')) return undefined
    throw error
  }
}

export function withoutField(document: ZonDocument, path: readonly string[]): ZonDocument {
  return withoutEntries(
    document,
    (current) => structsAt(current, path.slice(0, -1)),
    (entry) => entry.name === path.at(-1),
  )
}

/** Splices for adjacent entries may overlap, so each pass removes every second one: n in a row take log n passes. */
export function withoutEntries(
  document: ZonDocument,
  containersIn: (document: ZonDocument) => Container[],
  isUnwanted: (entry: ContainerEntry) => boolean,
): ZonDocument {
  const splices = containersIn(document).flatMap((container) =>
    withoutNeighbours(container.entries.map(isUnwanted)).flatMap((goes, index) =>
      goes ? document.removal(container, index) : [],
    ),
  )
  return splices.length === 0 ? document : withoutEntries(document.apply(splices), containersIn, isUnwanted)
}

/** Clears flags until no two that are set are neighbours. */
function withoutNeighbours(flags: readonly boolean[]): boolean[] {
  const result: boolean[] = []
  for (const flag of flags) result.push(flag && !result.at(-1))
  return result
}

/** Changes a tuple item by item, so that the items that stay keep their spelling and comments. */
function withItems(document: ZonDocument, path: readonly string[], items: ZonValue[]): ZonDocument {
  const tupleIn = (current: ZonDocument): Container => find(current, path).entry?.value as Container
  const tuple = tupleIn(document)
  const old = tuple.entries.map((entry) => canonicalText(document, entry.value) ?? '')
  const wanted = items.map((item) => printValue(item))
  const kept = old.length <= wanted.length ? align(old, wanted) : align(wanted, old).map(([a, b]): Pair => [b, a])

  const splices = []
  const marks: boolean[][] = []
  let [nextOld, nextNew] = [0, 0]
  for (const [oldIndex, newIndex] of [...kept, [old.length, items.length] as Pair]) {
    const renders = items.slice(nextNew, newIndex).map((item) => (layout?: LineStyle) => printValue(item, layout))
    if (renders.length > 0) splices.push(...document.insertion(tuple, oldIndex, renders))
    marks.push(Array(oldIndex - nextOld).fill(true), Array(renders.length + 1).fill(false))
    nextOld = oldIndex + 1
    nextNew = newIndex + 1
  }

  let current = document.apply(splices)
  for (let unwanted = marks.flat(); unwanted.includes(true); ) {
    const going = withoutNeighbours(unwanted)
    const container = tupleIn(current)
    current = current.apply(going.flatMap((goes, index) => (goes ? current.removal(container, index) : [])))
    unwanted = unwanted.filter((_, index) => !going[index])
  }
  return current
}

type Pair = [number, number]

/** Pairs equal items in order. If `shorter` is a subsequence of `longer`, each of its items finds a partner. */
function align(shorter: readonly string[], longer: readonly string[]): Pair[] {
  const positions = new Map<string, number[]>(longer.map((text) => [text, []]))
  for (let index = longer.length - 1; index >= 0; index--) positions.get(longer[index] ?? '')?.push(index)
  const pairs: Pair[] = []
  for (const [index, text] of shorter.entries()) {
    const candidates = positions.get(text) ?? []
    let partner = candidates.pop()
    while (partner !== undefined && partner <= (pairs.at(-1)?.[1] ?? -1)) partner = candidates.pop()
    if (partner !== undefined) pairs.push([index, partner])
  }
  return pairs
}
