import { identifierName, tokenize } from '../manifest/index.js'

export const MARKER = '// zpm auto-imports'

const NAME = String.raw`(?:\w+|@"(?:[^"\\]|\\.)+")`
const LINE = new RegExp(String.raw`^const (${NAME}) = (@import\("(?:[^"\\]|\\.)*"\)(?:\.${NAME})*);$`)

export interface BlockLine {
  name: string
  expression: string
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
  const [, written, expression] = LINE.exec(text) ?? []
  const [token] = written === undefined ? [] : tokenize(Buffer.from(written))
  return token && expression ? { name: identifierName(token), expression, text } : undefined
}

/** The block is the marker line and the plain imports right below it. Whatever follows is the user's. */
function split(text: string): Parts | undefined {
  const marker = /(?<=^|\n)\/\/ zpm auto-imports[ \t]*(\r?\n|$)/.exec(text)
  if (marker === null) return undefined
  const lines: BlockLine[] = []
  let end = marker.index + marker[0].length
  while (end < text.length) {
    const next = text.indexOf('\n', end) + 1 || text.length
    const line = parseLine(text.slice(end, next))
    if (line === undefined) break
    lines.push(line)
    end = next
  }
  return { before: text.slice(0, marker.index), lines, after: text.slice(end) }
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
