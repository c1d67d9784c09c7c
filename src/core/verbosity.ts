import { maskSecrets, printable, redact } from './text.js'

export type Verbosity = 'quiet' | 'normal' | 'verbose'

/** The program is several bundles, each with its own copy of this module, so the one value lives on the process. */
const KEY = Symbol.for('zpm.verbosity')
const shared = globalThis as { [KEY]?: Verbosity }

export function verbosity(): Verbosity {
  return shared[KEY] ?? 'normal'
}

export function setVerbosity(level: Verbosity): void {
  shared[KEY] = level
}

/** Prints a line under `-v`, with its secrets masked. */
export function trace(line: string): void {
  if (verbosity() === 'verbose') process.stderr.write(`${printable(maskSecrets(redact(line)))}\n`)
}

export function traceStart(program: string, args: readonly string[]): void {
  trace(`$ ${[program, ...args].map((word) => (/^[^\s'"]+$/.test(word) ? word : JSON.stringify(word))).join(' ')}`)
}
