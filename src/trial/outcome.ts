import { type RunResult, refusalIn } from '../sandbox/index.js'
import { parseDiagnostics, sdkFaultIn } from '../toolchain/index.js'
import type { Lineup } from './lineup.js'
import type { Place } from './report.js'
import { BOUNDS, type TrialFolder } from './trial-folder.js'

/**
 * Why a confined build did not succeed, in one line.
 *
 * - `fails`: the package is at fault, and the same would happen anywhere.
 * - `broken`: it asks for a lazy package that is gone.
 * - `stops`: it may be the package, or something that this machine or the sandbox lacks.
 * - `unsettled`: an override or a range of the project's decides a package below it, and has yet to be resolved.
 * - `unknown`: it says nothing about the package.
 */
export interface Setback {
  kind: 'fails' | 'broken' | 'stops' | 'unsettled' | 'unknown'
  text: string
}

const MAX_TEXT = 300

const LIMITS = {
  time: `it took more than ${BOUNDS.seconds} seconds`,
  memory: `it needed more than ${BOUNDS.memoryBytes / 2 ** 30} GiB of memory`,
  output: 'it printed too much',
}

/** The machine ran short of something. */
const EXHAUSTED = /^clang terminated|\b(NoSpaceLeft|OutOfMemory|SystemResources)$|No space left on device/
const LACKS_SYSTEM_PART =
  /^(unable to find .*(system library|framework)|'.*' (file )?not found|(unable|failed) to (spawn|run|execute))/
/** Zig's own summaries of errors that it shows apart. */
const SUMMARY =
  /^(the following .*command|\d+ compilation errors?|C import failed|translation failure|failed to load configuration)/
const LINKER_ERROR = /(undefined|duplicate) symbol/
const CANNOT_OPEN = /^(unable to|failed to|cannot) (load|open|check|read|stat)/
const MISSING_FILE = /FileNotFound/
const PANIC = /^(?:thread \d+ )?panic: (.*)$/m
const MISUSED_DEPENDENCY = /^(unable to find (module|artifact|named)|artifact name .* is ambiguous|no dependency named)/

export const succeeded = ({ exit }: RunResult): boolean => 'code' in exit && exit.code === 0

export function setbackOf(run: RunResult, folder: TrialFolder, { all }: Lineup): Setback {
  const nameOf = ([member, file]: Place): string => `${member === 0 ? '' : `${all[member]?.label}: `}${file}`
  /** The trial's own folder is gone by the time that anyone reads this. */
  const withoutPaths = (text: string): string =>
    text.replace(/[^\s'"]*\/[^\s'":]+/g, (file) => {
      const place = folder.placeOf(file)
      return place ? nameOf(place) : file.replace(/.*\/\.zig-cache\/\w+\/\w+\//, '')
    })
  const setback = (kind: Setback['kind'], text: string): Setback => ({
    kind,
    text: withoutPaths(text).slice(0, MAX_TEXT),
  })
  if (run.limit) return setback('unknown', LIMITS[run.limit])

  const diagnostics = parseDiagnostics(run.output.replace(/: fatal error: /g, ': error: '), folder.project)
  const errors = diagnostics.filter(({ message }) => !SUMMARY.test(message))
  const messages = diagnostics.flatMap(({ message, notes }) => [message, ...notes.map((note) => note.message)])
  const ofTheMachine = messages.find((message) => EXHAUSTED.test(message)) ?? diagnostics.map(sdkFaultIn).find(Boolean)
  if (ofTheMachine) return setback('unknown', ofTheMachine)
  const lacking = messages.find((message) => LACKS_SYSTEM_PART.test(message))
  // A compile error can name `error.AccessDenied` too, so these come before any refusal.
  for (const { message, place, notes, references } of lacking ? [] : errors) {
    const trail = [place, ...notes.map((note) => note.place), ...references].filter((at) => at !== undefined)
    const blamed =
      trail.find(({ file }) => folder.placeOf(file)) ?? trail.find(({ file }) => file.includes('.zig-cache'))
    if (blamed && !CANNOT_OPEN.test(message)) return setback('fails', `${blamed.file}:${blamed.line}: ${message}`)
    if (LINKER_ERROR.test(message)) return setback('fails', message)
  }
  const refusal = refusalIn(run.output)
  if (refusal !== undefined) return setback('unknown', `the sandbox may have refused it something: ${refusal}`)
  if (lacking) return setback('stops', lacking.replace(/ using strategy.*/, ''))

  const panic = PANIC.exec(run.output)?.[1]
  if (panic !== undefined) return setback(MISUSED_DEPENDENCY.test(panic) ? 'fails' : 'stops', panic)

  const missing = errors.find(({ message }) => MISSING_FILE.test(message))
  const file = missing && (/'([^']+)'/.exec(missing.message)?.[1] ?? missing.place?.file)
  // A folder of the user's may reach a file beside it, which the sandbox cannot see.
  const isFetched = all.every(({ hash }) => hash !== undefined)
  if (file && isFetched && folder.placeOf(file)) return setback('fails', `it lacks the file ${file}`)
  const ending = 'code' in run.exit ? `status ${run.exit.code}` : run.exit.signal
  return setback('stops', errors[0]?.message ?? `Zig stopped with ${ending}`)
}
