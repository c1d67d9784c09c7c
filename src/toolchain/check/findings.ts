import { fileReader, isInside, portablePath } from '../../core/index.js'
import { tokenize } from '../../manifest/index.js'
import type { Diagnostic, Place } from './diagnostics.js'
import type { Packages } from './packages.js'

/**
 * - `missing`: the check lacked something that a build would have.
 * - `language`: the code is written in the language of another Zig.
 * - `std`: it is written for the standard library of another Zig.
 * - `unclear`: it may be either that or a mistake.
 * - `mistake`: no Zig would take it.
 */
export type Cause = 'missing' | 'language' | 'std' | 'unclear' | 'mistake'

/** What an error of the compiler says about a package. */
export interface Finding {
  cause: Cause
  /** One line, with the file given from the package's root. */
  text: string
  /** It is in a `test` block or in a file of tests, which no dependent compiles. */
  isInTest: boolean
}

const MAX_TEXT = 300

const MISSING =
  /^(no module named|C import failed|unable to (open|load|find)|file exists in m|import of file outside|embed of file outside)|file not found|not found$|FileNotFound/
const CHANGED_LANGUAGE =
  /^invalid builtin function|^vector index not comptime known|^returning address of expired local|must have a known result type|^async has not been|packed (struct|union)s? cannot contain|backing (integer|type)|^invalid clobber/
const SYNTAX_ERROR = /^expected .*(found|after)|^binary operator|^invalid |does not support array init/
/** Syntax that some release added or removed. */
const CHANGED_SYNTAX =
  /\busingnamespace\b|\b(async|await) +[\w@]|\berrdefer *\||[\w})\]"] *\*\* *[\w(@]|\bvoid *\{\}|^\s*:.*("(memory|cc)"|\.memory\b)|\basm\b/
const CHANGED_STD =
  /has no member named|^no (field|member|field or member function) named|^missing struct field|expected (at least )?\d+ argument|^deprecated|^ambiguous format string/i
const NAMES_A_VERSION = /\bzig\b.*(version|\d+\.\d+)|version.*\bzig\b/i
const MISTAKE = /^use of undeclared identifier|^unused |^local variable is never mutated|^redeclaration|shadows/
const TEST_FILE = /(^|[/_.-])(tests?|testing|t|fuzz)([/_.-]|$)/i

export const isDrift = ({ cause }: Finding): boolean => cause === 'language' || cause === 'std'

/** `scratch` holds the files that zpm wrote. A file that is neither there nor in a package is the compiler's own. */
export function findingOf(diagnostic: Diagnostic, packages: Packages, scratch: string): Finding {
  const { message, place, notes, references } = diagnostic
  const isGenerated = (at: Place | undefined): boolean => at !== undefined && isInside(scratch, at.file)
  const ownerOf = (at: Place | undefined) => (at && !isGenerated(at) ? packages.ownerOf(at.file) : undefined)
  const isInStd = (at: Place | undefined): boolean => at !== undefined && !isGenerated(at) && !ownerOf(at)
  const callers = notes.filter((note) => note.message.startsWith('called ')).map((note) => note.place)
  const blamed = [place, ...callers, ...references].find(ownerOf)
  const owner = ownerOf(blamed)
  if (!blamed || !owner) return { cause: 'missing', text: message.slice(0, MAX_TEXT), isInTest: false }

  const explanations = notes.filter((note) => !callers.includes(note.place)).map((note) => note.place)
  const causeOf = (): Cause => {
    if (MISSING.test(message) || [place, ...explanations].some(isGenerated)) return 'missing'
    if (isChangedLanguage(diagnostic)) return 'language'
    if (MISTAKE.test(message)) return 'mistake'
    if (![place, ...explanations].some(isInStd)) return message.startsWith('expected type') ? 'unclear' : 'mistake'
    return CHANGED_STD.test(message) ? 'std' : 'unclear'
  }
  const file = portablePath(owner.folder, blamed.file)
  const prefix = owner === packages.root ? '' : `${owner.label}: `
  return {
    cause: causeOf(),
    text: `${prefix}${file}:${blamed.line}: ${message}`.slice(0, MAX_TEXT),
    isInTest: TEST_FILE.test(file) || isInTestBlock(fileReader(owner.folder)(file), blamed.line),
  }
}

function isChangedLanguage({ message, source }: Diagnostic): boolean {
  if (CHANGED_LANGUAGE.test(message)) return true
  if (source.includes('@compileError')) return NAMES_A_VERSION.test(message)
  return SYNTAX_ERROR.test(message) && CHANGED_SYNTAX.test(source)
}

function isInTestBlock(source: Buffer | undefined, line: number): boolean {
  if (!source) return false
  let lineEnd = -1
  for (let count = 0; count < line; count++) lineEnd = source.indexOf('\n', lineEnd + 1)
  const lineStart = source.lastIndexOf('\n', lineEnd - 1)
  let depth = 0
  let testDepth: number | undefined
  for (const { text, start } of tokenize(source)) {
    if (start > lineStart) return testDepth !== undefined || text === 'test'
    if (text === 'test') testDepth ??= depth
    else if (text === '{') depth++
    else if (text === '}' && --depth === testDepth) testDepth = undefined
  }
  return false
}
