import path from 'node:path'

export interface Place {
  /** Absolute. */
  file: string
  line: number
  /** In bytes. Both count from 1. */
  column: number
}

/** One error of the compiler. */
export interface Diagnostic {
  message: string
  /** Absent for an error that is not about source code. */
  place: Place | undefined
  /** The line of source that the compiler quotes. */
  source: string
  notes: { message: string; place: Place | undefined }[]
  /** What made the compiler look at the place, innermost first. */
  references: Place[]
}

const MESSAGE = /^(?:(\S.*?):(\d+:\d+): | *)(error|note): (.*)$/
const REFERENCE = /^ {4}\S.*?: (\S.*):(\d+:\d+)$/
const CARET = /^ *~*\^~*$/

/** Zig ends its message with the cause. An error about a program's own `error.OutOfMemory` quotes the name. */
const OUT_OF_MEMORY = /(^|: |with )(OutOfMemory|SystemResources|out of memory)$/

export function isOutOfMemory({ message, notes }: Diagnostic): boolean {
  return OUT_OF_MEMORY.test(message) || notes.some((note) => OUT_OF_MEMORY.test(note.message))
}

/** Reads what a compiler printed that ran in `cwd`. */
export function parseDiagnostics(output: string, cwd: string): Diagnostic[] {
  const placeAt = (file: string, position = ''): Place => {
    const [line = 1, column = 1] = position.split(':').map(Number)
    return { file: path.resolve(cwd, file), line, column }
  }
  const diagnostics: Diagnostic[] = []
  const lines = output.split(/\r?\n/)
  const isQuoted = (index: number): boolean => CARET.test(lines[index + 1] ?? '')
  for (const [index, text] of lines.entries()) {
    if (isQuoted(index)) continue
    const [, file, position, kind, message = ''] = MESSAGE.exec(text) ?? []
    const place = file === undefined ? undefined : placeAt(file, position)
    const reference = REFERENCE.exec(text)
    if (kind === 'error') {
      const source = isQuoted(index + 1) ? (lines[index + 1] ?? '') : ''
      diagnostics.push({ message, place, source, notes: [], references: [] })
    } else if (kind === 'note') diagnostics.at(-1)?.notes.push({ message, place })
    else if (reference?.[1]) diagnostics.at(-1)?.references.push(placeAt(reference[1], reference[2]))
  }
  return diagnostics
}
