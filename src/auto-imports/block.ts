import { identifierName, tokenize } from '../manifest/index.js'

export const MARKER = '// zpm auto-imports'

const NAME = String.raw`(?:\w+|@"(?:[^"\\]|\\.)+")`
const IMPORT = String.raw`@import\("(?:[^"\\]|\\.)*"\)(?:\.${NAME})*`
const LINE = new RegExp(String.raw`^(pub )?const (${NAME}) = (${IMPORT});(?: // via (.+\.zig))?$`)

export interface BlockLine {
  name: string
  expression: string
  /** The file of names that the line stands in for. Only such a line may be `pub`. */
  via?: string
  text: string
}

/** A source file taken apart at its block. Text is latin1, so that any bytes come back as they were. */
interface Parts {
  before: string
  lines: BlockLine[]
  after: string
}

function parseLine(raw: string): BlockLine | undefined {
  const text = Buffer.from(raw, 'latin1').toString().trimEnd()
  const [, isPublic, written, expression, via] = LINE.exec(text) ?? []
  const [token] = written === undefined ? [] : tokenize(Buffer.from(written))
  return token && expression && (via || !isPublic) ? { name: identifierName(token), expression, via, text } : undefined
}

interface Stretch {
  lines: BlockLine[]
  end: number
}

/** The imports in a merge conflict that starts at `at`, if it holds nothing that a block would not. */
function conflictAt(text: string, at: number): Stretch | undefined {
  const [conflict] = /^<{7}[\s\S]*?\n>{7}[^\n]*\n?/.exec(text.slice(at)) ?? []
  if (conflict === undefined) return undefined
  const sides = conflict.replace(/^\|{7}[\s\S]*?^(?=={7})/m, '').split('\n')
  const lines = sides.filter((line) => !/^([<=>]{7}|\s*$)/.test(line) && line.trimEnd() !== MARKER).map(parseLine)
  return lines.every((line) => line !== undefined) ? { lines, end: at + conflict.length } : undefined
}

function importAt(text: string, at: number): Stretch | undefined {
  const end = text.indexOf('\n', at) + 1 || text.length
  const line = parseLine(text.slice(at, end))
  return line && { lines: [line], end }
}

/** The block is the marker line and the plain imports right below it, with any merge conflict among them. Whatever follows is the user's. */
function split(text: string): Parts | undefined {
  const marker = /(?<=^|\n)\/\/ zpm auto-imports[ \t]*(\r?\n|$)/.exec(text)
  if (marker === null) return undefined
  // Where both sides began a block, the marker line may be inside the conflict.
  const opening = text.lastIndexOf('\n<<<<<<<', marker.index) + 1
  const isInConflict = (conflictAt(text, opening)?.end ?? 0) > marker.index
  const lines: BlockLine[] = []
  let end = isInConflict ? opening : marker.index + marker[0].length
  for (;;) {
    const next = importAt(text, end) ?? conflictAt(text, end)
    if (next === undefined) break
    lines.push(...next.lines)
    end = next.end
  }
  return { before: text.slice(0, isInConflict ? opening : marker.index), lines, after: text.slice(end) }
}

export function lineEndOf(source: Buffer): string {
  return source[source.indexOf(10) - 1] === 13 ? '\r\n' : '\n'
}

/** The file without its block, and the block's lines. A merge can leave several blocks; all are taken out. */
export function withoutBlock(source: Buffer): { body: Buffer; lines: BlockLine[] } {
  let text = source.toString('latin1')
  const lines: BlockLine[] = []
  for (let parts = split(text); parts; parts = split(text)) {
    lines.push(...parts.lines)
    const keepsGap = parts.after !== '' && !/^\r?\n/.test(parts.after)
    text = (keepsGap ? parts.before : parts.before.replace(/(?<=\n)\r?\n$/, '')) + parts.after
  }
  return { body: Buffer.from(text, 'latin1'), lines }
}

/** Adds lines at the end, after one empty line, with the file's own line ends. */
export function appendLines(body: Buffer, lines: readonly string[]): Buffer {
  if (lines.length === 0) return body
  const end = lineEndOf(body)
  const gap = body.length === 0 ? '' : body.at(-1) === 10 ? end : end + end
  return Buffer.concat([body, Buffer.from(gap + lines.map((line) => line + end).join(''))])
}

export function withBlock(body: Buffer, lines: readonly string[]): Buffer {
  return appendLines(body, lines.length === 0 ? [] : [MARKER, ...lines])
}

/** The file with its block turned into spaces, so that analysis ignores the block and offsets stay true. */
export function blockBlanked(source: Buffer): Buffer {
  let text = source.toString('latin1')
  for (let parts = split(text); parts; parts = split(text)) {
    text =
      parts.before +
      text.slice(parts.before.length, text.length - parts.after.length).replace(/[^\n]/g, ' ') +
      parts.after
  }
  return Buffer.from(text, 'latin1')
}
