import { WIDEST_LIMITS } from './manifest.js'
import { deeper, type LineStyle, ZIG_FMT } from './print.js'
import { toByteText } from './strings.js'
import { type ByteSpan, type Container, type ContainerEntry, isContainer, type Node, parseSyntax } from './syntax.js'
import type { ZonFile } from './zon-file.js'

export interface Splice extends ByteSpan {
  text: string
}

/** Writes an entry without its comma. Without a layout it must stay on one line. */
export type Render = (layout: LineStyle | undefined) => string

const isBlank = (text: string): boolean => !/[^ \t\r\n]/.test(text)
const deletion = (start: number, end: number): Splice => ({ start, end, text: '' })

/**
 * A parsed file, and the splices that add and remove its entries. `removal` undoes `insertion` byte for byte in every
 * layout, going by the text alone; docs/reference/zon.md#edits lists the shapes that keep the cases apart.
 */
export class ZonDocument implements ZonFile {
  readonly root: Node
  /** One character for each byte, so that offsets agree and bytes that are not UTF-8 survive. */
  private readonly text: string
  private readonly eol: string
  private readonly unit: string

  constructor(
    readonly bytes: Buffer,
    readonly file: string,
  ) {
    this.root = parseSyntax(this, 'manifest', WIDEST_LIMITS)
    this.text = bytes.toString('latin1')
    this.eol = /\r?\n/.exec(this.text)?.[0] ?? ZIG_FMT.eol
    const first = isContainer(this.root) ? this.root.entries.find((entry) => this.startsLine(entry)) : undefined
    this.unit = (first && this.indentAt(first.start).slice(this.indentAt(this.root.start).length)) || ZIG_FMT.unit
  }

  /** The splices must not overlap. The result is parsed again, so an edit cannot leave a broken file. */
  apply(splices: readonly Splice[]): ZonDocument {
    let result = ''
    let done = 0
    for (const { start, end, text } of splices.toSorted((a, b) => a.start - b.start)) {
      result += this.text.slice(done, start) + toByteText(text)
      done = end
    }
    return new ZonDocument(Buffer.from(result + this.text.slice(done), 'latin1'), this.file)
  }

  startsLine(span: ByteSpan): boolean {
    return this.text[this.skipSpacesBack(span.start) - 1] === '\n'
  }

  spansLines(span: ByteSpan): boolean {
    return this.text.slice(span.start, span.end).includes('\n')
  }

  layoutAt(offset: number): LineStyle {
    return { indent: this.indentAt(offset), unit: this.unit, eol: this.eol }
  }

  /** The white space and comments before the entry at `index`, or before `}` when there is no such entry. */
  gap(container: Container, index: number): Splice {
    const start = container.entries[index - 1]?.end ?? container.inside
    const end = container.entries[index]?.start ?? container.end - 1
    return { start, end, text: this.text.slice(start, end) }
  }

  replacement(entry: ContainerEntry, render: Render): Splice {
    const { value } = entry
    const layout = this.startsLine(entry) || this.spansLines(value) ? this.layoutAt(entry.start) : undefined
    const splice = { start: value.start, end: value.end, text: render(layout) }
    if (value.kind !== 'multiline') return splice
    // A multiline string has lines of its own, which a plain value does not keep.
    const head = this.text.slice(entry.start, value.start).trimEnd()
    const joinsHead = head.endsWith('=') && !head.includes('//')
    const joinsComma = entry.hasComma && isBlank(this.text.slice(value.end, entry.end - 1))
    return {
      start: joinsHead ? entry.start + head.length : value.start,
      end: joinsComma ? entry.end - 1 : value.end,
      text: `${joinsHead ? ' ' : ''}${splice.text}${joinsComma ? '' : this.eol}`,
    }
  }

  /** Adds entries before the one at `index`, or at the end. A missing trailing comma stays missing. */
  insertion(container: Container, index: number, renders: readonly Render[]): Splice[] {
    const gap = this.gap(container, index)
    const previous = container.entries[index - 1]
    const neighbour = previous ?? container.entries[index]
    if (neighbour === undefined && isBlank(gap.text)) return [this.filling(container, gap, renders)]
    const isLast = index === container.entries.length
    // A new last entry goes below any closing comments. Any other goes above the comments of the entry after it.
    const lineBreak = gap.text.indexOf('\n', isLast ? gap.text.trimEnd().length : 0)
    const eol = lineBreak === -1 ? this.eol : gap.text[lineBreak - 1] === '\r' ? '\r\n' : '\n'
    const at = gap.start + (lineBreak === -1 ? 0 : lineBreak + 1 - eol.length)
    let layout: LineStyle | undefined
    if (neighbour && this.startsLine(neighbour)) layout = { ...this.layoutAt(neighbour.start), eol }
    else if (lineBreak !== -1) layout = { ...deeper(this.layoutAt(container.start)), eol }
    const lead = layout ? eol + layout.indent : ' '
    const lacksComma = previous?.hasComma === false
    const text = renders.map((render) => lead + render(layout)).join(',') + (lacksComma ? '' : ',')
    const comma = lacksComma ? [{ start: gap.start, end: gap.start, text: ',' }] : []
    return [...comma, { start: at, end: at, text }]
  }

  /** Comments around the entry stay. Splices for entries that are not neighbours never overlap. */
  removal(container: Container, index: number): Splice[] {
    const entry = container.entries[index] as ContainerEntry
    const before = this.gap(container, index)
    const after = this.gap(container, index + 1)
    if (container.entries.length === 1 && isBlank(before.text + after.text)) {
      return [this.emptying(container, entry, after)]
    }
    const comma = index > 0 && !entry.hasComma ? [deletion(before.start - 1, before.start)] : []
    return [...comma, this.extent(entry, before, after, index === 0, index === container.entries.length - 1)]
  }

  private extent(entry: ContainerEntry, before: Splice, after: Splice, isFirst: boolean, isLast: boolean): Splice {
    const spaces = after.text.search(/[^ \t]|$/)
    const lineBreak = after.text.indexOf('\n')
    const endsLine = lineBreak !== -1 && isBlank(after.text.slice(0, lineBreak))
    const lead = this.skipSpacesBack(entry.start)
    if (!this.startsLine(entry)) {
      return isLast || lineBreak !== -1 ? deletion(lead, entry.end) : deletion(entry.start, entry.end + spaces)
    }
    if (!endsLine) {
      const closesLine = isLast && lineBreak === -1 && isBlank(before.text)
      return closesLine ? deletion(this.lineEndBefore(lead), entry.end) : deletion(entry.start, entry.end + spaces)
    }
    let start = this.lineEndBefore(lead)
    let end = this.lineEndBefore(after.start + lineBreak + 1)
    // `zig fmt` allows no blank line next to a brace or to another blank line.
    const blankBelow = /^\r?\n/.exec(after.text.slice(lineBreak + 1))?.[0]
    const blankAbove = this.text[start - 1] === '\n' && start > before.start
    if (blankAbove && (blankBelow || (isLast && isBlank(after.text)))) start = this.lineEndBefore(start)
    else if (blankBelow && isFirst && !isLast && isBlank(before.text)) end += blankBelow.length
    return deletion(start, end)
  }

  /** Fills an empty `.{}`, laid out as `zig fmt` would. Any white space between the braces is kept after the new entries. */
  private filling(container: Container, gap: Splice, renders: readonly Render[]): Splice {
    const at = { start: gap.start, end: gap.start }
    if (gap.text !== '' && !gap.text.includes('\n')) {
      return { ...at, text: renders.map((render) => ` ${render(undefined)},`).join('') }
    }
    const outer = this.layoutAt(container.start)
    const inner = deeper(outer)
    const lines = renders.map((render) => `${inner.eol}${inner.indent}${render(inner)},`).join('')
    return { ...at, text: lines + outer.eol + (gap.text === '' ? outer.indent : '') }
  }

  private emptying(container: Container, entry: ContainerEntry, after: Splice): Splice {
    if (entry.hasComma && !this.startsLine(entry)) return deletion(container.inside, entry.end)
    const keepsSpace = after.text.startsWith(this.eol) && after.text.includes('\n', this.eol.length)
    return deletion(container.inside, keepsSpace ? entry.end + this.eol.length : after.end)
  }

  private skipSpacesBack(offset: number): number {
    let at = offset
    while (this.text[at - 1] === ' ' || this.text[at - 1] === '\t') at--
    return at
  }

  private lineEndBefore(lineStart: number): number {
    return lineStart - (this.text[lineStart - 2] === '\r' ? 2 : 1)
  }

  private indentAt(offset: number): string {
    const lineStart = this.text.lastIndexOf('\n', offset) + 1
    return /^[ \t]*/.exec(this.text.slice(lineStart, offset))?.[0] ?? ''
  }
}
