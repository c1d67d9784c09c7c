import { type Limits, limitExceeded, type SourceLocation, ZpmError } from '../core/index.js'
import { textStart } from './scanner.js'

/** The bytes of a file, and its name for errors. */
export interface ZonFile {
  bytes: Buffer
  file: string
}

const LF = 10
const CONFLICT_MARKERS = ['<<<<<<<', '=======', '>>>>>>>']

/** The column counts characters, not bytes. */
export function locate(source: Buffer, offset: number, file: string): SourceLocation {
  let line = 1
  let start = textStart(source)
  let end = source.indexOf(LF)
  for (; end !== -1 && end < offset; end = source.indexOf(LF, start)) {
    line++
    start = end + 1
  }
  let column = 1
  for (const _ of source.toString('utf8', start, Math.max(start, offset))) column++
  return { file, line, column, text: source.toString('utf8', start, end === -1 ? undefined : end).replace(/\r$/, '') }
}

export function syntaxError(source: ZonFile, offset: number, message: string, hint: string): ZpmError {
  return new ZpmError('ZON_SYNTAX', message, { hint, location: locate(source.bytes, offset, source.file) })
}

/** Shortens text that is quoted in a message. */
export function excerpt(text: string): string {
  return text.length > 40 ? `${text.slice(0, 40)}…` : text
}

/** Refuses what would otherwise surface as a puzzling syntax error. */
export function checkSource({ bytes, file }: ZonFile, limits: Limits): void {
  if (bytes.length > limits.max_manifest_bytes) throw limitExceeded(limits, 'max_manifest_bytes', `The size of ${file}`)
  const encoding = wideEncoding(bytes)
  if (encoding !== undefined) {
    throw new ZpmError('FILE_ENCODING', `${file} is encoded as ${encoding}, and Zig reads only UTF-8`, {
      hint: 'Save the file as UTF-8. In Windows PowerShell, `>` writes UTF-16: use `Set-Content -Encoding utf8`',
    })
  }
  const marker = conflictMarker(bytes)
  if (marker !== undefined) {
    throw new ZpmError('MERGE_CONFLICT', `${file} has an unresolved merge conflict`, {
      hint: 'In a project, `zpm install` keeps what both sides added. Else keep the lines that you want, and delete the markers',
      location: locate(bytes, marker, file),
    })
  }
}

/** ZON starts with ASCII, so without a byte order mark the zero bytes give the encoding away. */
function wideEncoding(bytes: Buffer): string | undefined {
  const head = bytes.toString('hex', 0, 4)
  if (/^(?:fffe0000|0000feff|(?!00)..000000|000000(?!00)..)/.test(head)) return 'UTF-32'
  return /^(?:fffe|feff|(?!00)..00..00|00(?!00)..00)/.test(head) ? 'UTF-16' : undefined
}

function conflictMarker(bytes: Buffer): number | undefined {
  const start = textStart(bytes)
  for (const marker of CONFLICT_MARKERS) {
    if (bytes.toString('latin1', start, start + marker.length) === marker) return start
    const at = bytes.indexOf(`\n${marker}`)
    if (at !== -1) return at + 1
  }
  return undefined
}
