import path from 'node:path'
import { isInside, portablePath, statIfPresent } from '../core/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { type Cause, causeOf, type Diagnostic, misspellsStd, namesAVersion, sdkFaultIn } from '../toolchain/index.js'

/** The error that best explains why a build fails. */
export interface BuildFailure {
  cause: Cause
  /** One line, with the file given from the project's folder or the package's. */
  error: string
  /** The file of the user's that holds it. */
  file?: string
  isInPackage: boolean
  /** This Zig does not work with the machine's SDK, though another may. The cause is then `missing`. */
  isOfSdk?: true
}

export interface Folders {
  root: string
  library: string
  /** Those that hold fetched packages. */
  packages: readonly string[]
}

const MAX_TEXT = 300
/** What Zig adds to the errors themselves. */
const SUMMARY = /^(the following (build |maker )?command|\d+ compilation errors?$)/
const CRASH = /^(the following command|process) terminated (unexpectedly|with signal)/
/** Releases differ in their linkers and in the way that they read C headers. */
const OF_THE_TOOLS = /^(C import failed|translation failure|fatal linker error|unhandled relocation)/
const ABSENT = /not found|unable to find|FileNotFound/
const MOST_TELLING_FIRST: readonly Cause[] = ['language', 'std', 'missing', 'mistake', 'unclear']

function causeOutsideSources({ message, notes }: Diagnostic): Cause {
  if ([message, ...notes.map((note) => note.message)].some((line) => ABSENT.test(line))) return 'missing'
  if (CRASH.test(message) || OF_THE_TOOLS.test(message)) return 'unclear'
  return namesAVersion(message) ? 'language' : 'mistake'
}

function failureOf(diagnostic: Diagnostic, { root, library, packages }: Folders): BuildFailure {
  const sdkFault = sdkFaultIn(diagnostic)
  if (sdkFault) return { cause: 'missing', error: sdkFault, isInPackage: false, isOfSdk: true }
  const { message, place, notes, references } = diagnostic
  const callers = notes.filter((note) => note.message.startsWith('called ')).map((note) => note.place)
  const involved = [place, ...notes.map((note) => note.place).filter((at) => !callers.includes(at))]
  const blamed = [place, ...callers, ...references].find((at) => at && !isInside(library, at.file)) ?? place
  if (!blamed) return { cause: causeOutsideSources(diagnostic), error: message.slice(0, MAX_TEXT), isInPackage: false }

  const holder = packages.find((folder) => isInside(folder, blamed.file))
  const isInPackage = holder !== undefined
  const shown = portablePath(holder ?? (isInside(library, blamed.file) ? library : root), blamed.file)
  const error = `${shown.replace(/^(p\/)?([^/]+)-[\w-]{44}\//, '$2/')}:${blamed.line}: ${message}`.slice(0, MAX_TEXT)
  const isOwnFile = !isInPackage && statIfPresent(blamed.file)?.isFile()
  const found = { error, isInPackage, file: isOwnFile ? blamed.file : undefined }
  // Every Zig that zpm works with wants the same of a manifest, apart from the form of its hashes.
  if (path.basename(blamed.file) === MANIFEST_FILE)
    return { ...found, cause: /^invalid hash/.test(message) ? 'language' : 'missing' }
  if (!blamed.file.endsWith('.zig') || OF_THE_TOOLS.test(message))
    return {
      ...found,
      cause: ABSENT.test(message) || causeOutsideSources(diagnostic) === 'missing' ? 'missing' : 'unclear',
    }
  const cause = causeOf(
    diagnostic,
    involved.some((at) => at && isInside(library, at.file)),
  )
  // What was published compiled for its author.
  if (isInPackage) return { ...found, cause: cause === 'mistake' ? 'unclear' : cause }
  return { ...found, cause: misspellsStd(error, () => library) ? 'mistake' : cause }
}

export function failureIn(diagnostics: readonly Diagnostic[], folders: Folders): BuildFailure | undefined {
  const failures = diagnostics
    .filter(({ message }) => !SUMMARY.test(message) || CRASH.test(message))
    .map((diagnostic) => failureOf(diagnostic, folders))
  return MOST_TELLING_FIRST.flatMap((cause) => failures.filter((failure) => failure.cause === cause))[0]
}
