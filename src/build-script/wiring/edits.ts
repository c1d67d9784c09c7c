import { type Code, type Span, Unsure } from '../code.js'

/** Replaces bytes `start` to `end`; `text` holds one character for each byte. */
export interface Edit {
  start: number
  end: number
  text: string
}

export const INDENT = '    '

const toBytes = (text: string): string => Buffer.from(text).toString('latin1')
const lineStart = (raw: string, offset: number): number => (offset > 0 ? raw.lastIndexOf('\n', offset - 1) + 1 : 0)
const nextLine = (raw: string, offset: number): number => raw.indexOf('\n', offset) + 1 || raw.length
const lineAt = (raw: string, offset: number): string => raw.slice(lineStart(raw, offset), nextLine(raw, offset))
const isBlank = (line: string): boolean => /^[ \t\r]*\n$/.test(line)
const endsParagraph = (line: string): boolean => isBlank(line) || /^[ \t]*\}/.test(line)

export function applyEdits(code: Code, edits: Edit[]): Buffer {
  let text = ''
  let done = 0
  for (const edit of edits.toSorted((a, b) => a.start - b.start)) {
    if (edit.start < done) throw new Unsure('the changes would overlap')
    text += code.raw.slice(done, edit.start) + edit.text
    done = edit.end
  }
  return Buffer.from(text + code.raw.slice(done), 'latin1')
}

export function indentOf(code: Code, at: number): string {
  const line = lineAt(code.raw, code.start(at))
  code.budget.spend(line.length)
  return /^[ \t]*/.exec(line)?.[0] ?? ''
}

function endsLine(code: Code, at: number): boolean {
  return code.raw.slice(code.end(at), code.start(at + 1)).includes('\n')
}

/** Whether no other token shares a line with the span. */
export function ownsLines(code: Code, span: Span): boolean {
  return endsLine(code, span.from - 1) && endsLine(code, span.to - 1)
}

function isOneLine(code: Code, open: number): boolean {
  return !code.slice({ from: open, to: code.partner(open) + 1 }).includes('\n')
}

function insertAfterLine(code: Code, after: number, indent: string, lines: string[]): Edit {
  if (!endsLine(code, after)) throw new Unsure('it has several statements on one line')
  const start = nextLine(code.raw, code.end(after))
  const lineEnd = code.raw[start - 2] === '\r' ? '\r\n' : '\n'
  return { start, end: start, text: lines.map((line) => (line && indent + toBytes(line)) + lineEnd).join('') }
}

/** Adds a blank line first if a blank line or `}` follows the insertion. `removeLines` undoes exactly this. */
export function insertStatements(code: Code, after: number, indent: string, lines: string[]): Edit {
  const following = lineAt(code.raw, nextLine(code.raw, code.end(after)))
  return insertAfterLine(code, after, indent, endsParagraph(following) ? ['', ...lines] : lines)
}

/** Removes spans that have their lines to themselves, and any blank line that `zig fmt` would not keep. */
export function removeLines(code: Code, spans: Span[]): Edit[] {
  const { raw } = code
  const runs: Edit[] = []
  for (const span of spans.toSorted((a, b) => a.from - b.from)) {
    const start = lineStart(raw, code.start(span.from))
    const end = nextLine(raw, code.end(span.to - 1))
    const last = runs.at(-1)
    if (last && (start <= last.end || isBlank(raw.slice(last.end, start)))) last.end = Math.max(last.end, end)
    else runs.push({ start, end, text: '' })
  }
  for (const run of runs) {
    const before = lineAt(raw, run.start - 1)
    const after = lineAt(raw, run.end)
    if (isBlank(before) && endsParagraph(after)) run.start -= before.length
    else if (before.trimEnd().endsWith('{')) {
      if (isBlank(after)) run.end += after.length
    } else if (
      isBlank(before) &&
      lineAt(raw, run.start - before.length - 1)
        .trimEnd()
        .endsWith('{')
    ) {
      run.start -= before.length
    }
  }
  return runs
}

/** `zig fmt` pads a list on one line unless it has one item. */
const oneLineList = (items: string[]): string => (items.length > 1 ? `{ ${items.join(', ')} }` : `{${items.join('')}}`)

function rewriteList(code: Code, open: number, items: string[]): Edit {
  return { start: code.start(open), end: code.end(code.partner(open)), text: oneLineList(items) }
}

function appendItems(code: Code, open: number, lines: string[]): Edit {
  const items = code.items(open)
  const last = items.at(-1)
  if (!last || !items.every(({ from, to }) => code.text(to) === ',' && ownsLines(code, { from, to: to + 1 }))) {
    throw new Unsure('a module with no name is laid out in an unusual way')
  }
  return insertAfterLine(code, last.to, indentOf(code, last.from), lines)
}

/** Adds entries to the `.imports` of the module options that open at `options`. */
export function addImportEntries(code: Code, options: number, entries: string[]): Edit {
  const lines = entries.map((entry) => `${entry},`)
  const imports = code.field(options, 'imports')
  if (imports) {
    const list = code.literal(imports)
    if (list === undefined) throw new Unsure('the imports of a module with no name are computed')
    if (!isOneLine(code, list)) return appendItems(code, list, lines)
    return rewriteList(code, list, [...code.items(list).map((item) => code.slice(item)), ...entries.map(toBytes)])
  }
  if (!isOneLine(code, options)) {
    return appendItems(code, options, ['.imports = &.{', ...lines.map((line) => INDENT + line), '},'])
  }
  const start = code.end((code.items(options).at(-1)?.to ?? options) - 1)
  return { start, end: start, text: toBytes(`, .imports = &.${oneLineList(entries)}`) }
}

/** Removes the entries that start at the given tokens from an `.imports = &.{` list, and the field if none is left. */
export function removeImportEntries(code: Code, list: number, starts: ReadonlySet<number>): Edit[] {
  const items = code.items(list)
  const kept = items.filter(({ from }) => !starts.has(from))
  const field = { from: list - 5, to: code.partner(list) + 1 }
  if (kept.length > 0 && isOneLine(code, list)) {
    const texts = kept.map((item) => code.slice(item))
    return [rewriteList(code, list, texts)]
  }
  if (kept.length === 0 && isOneLine(code, code.parent(list)) && code.text(field.from - 1) === ',') {
    return [{ start: code.end(field.from - 2), end: code.end(field.to - 1), text: '' }]
  }
  const removed = kept.length > 0 ? items.filter(({ from }) => starts.has(from)) : [field]
  const lines = removed.map(({ from, to }) => ({ from, to: to + 1 }))
  const emptiesOptions = kept.length === 0 && code.items(code.parent(list)).length === 1
  if (emptiesOptions || !lines.every((span) => code.text(span.to - 1) === ',' && ownsLines(code, span))) {
    throw new Unsure('its imports are laid out in an unusual way')
  }
  return removeLines(code, lines)
}
