import { maskSecrets, printable, printableJson, redact, type ZpmError } from '../core/index.js'

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 }

export function isTerminal(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY === true && process.env.TERM !== 'dumb'
}

/** Colours zpm's own words on stderr. Never give it text from a package. */
export function paint(style: keyof typeof STYLES, text: string): string {
  return isTerminal(process.stderr) && !process.env.NO_COLOR ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text
}

/** Every line that zpm shows passes through here: no secrets, no control characters. */
export function safe(text: string): string {
  return printable(maskSecrets(redact(text)))
}

export function printLines(lines: readonly string[], stream: NodeJS.WriteStream = process.stdout): void {
  if (lines.length > 0) stream.write(`${lines.map(safe).join('\n')}\n`)
}

export function printJson(value: unknown): void {
  const text = JSON.stringify(
    value,
    (_, item: unknown) => (typeof item === 'string' ? maskSecrets(redact(item)) : item),
    2,
  )
  process.stdout.write(`${printableJson(text)}\n`)
}

/** Pads each column to its widest cell. */
export function table(rows: readonly (readonly string[])[]): string[] {
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
  )
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join('  ')
      .trimEnd(),
  )
}

function renderLocation({ file, line, column, text }: NonNullable<ZpmError['location']>): string[] {
  const from = Math.max(0, column - 100)
  const spaced = (part: string): string => safe(part.replaceAll('\t', '    '))
  const shown = spaced(text.slice(from, from + 200))
  const caret = Math.min(shown.length, spaced(text.slice(from, column - 1)).length)
  return [`  ${safe(file)}:${line}:${column}`, `  ${shown}`, `  ${' '.repeat(caret)}^`]
}

/** With `json`, it is also printed as JSON, beside any `result` that the command still has. */
export function printError(error: ZpmError, json: boolean, result: object = {}): void {
  const { code, message, hint, details, location } = error
  const lines = [
    `${paint('red', `error[${code}]`)}: ${safe(message)}`,
    ...(location ? renderLocation(location) : []),
    ...details.map((line) => `  ${safe(line)}`),
    ...(hint ? ['', `${paint('cyan', 'hint')}: ${safe(hint)}`] : []),
  ]
  for (let cause: unknown = error; process.env.ZPM_DEBUG && cause instanceof Error; cause = cause.cause) {
    lines.push(...(cause.stack ?? '').split('\n').map(safe))
  }
  process.stderr.write(`${lines.join('\n')}\n`)
  if (json) printJson({ ...result, error: { code, message, hint: hint ?? null, details, location: location ?? null } })
}
