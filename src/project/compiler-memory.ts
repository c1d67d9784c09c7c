import { createHash } from 'node:crypto'
import path from 'node:path'
import { portablePath, readIfPresent, scratchFolder, systemCode, unlessFault, writeAtomic } from '../core/index.js'
import {
  type Choice,
  type CompilerCandidate,
  candidateOf,
  exactly,
  type Machine,
  type VersionFile,
} from '../toolchain/index.js'

/** Enough for a few branches, and for an editor whose PATH differs from the terminal's. */
const MAX_ANSWERS = 8
const FORMAT = 1

/** An answer of the search for a compiler, with what it rests on. */
export interface RememberedAnswer {
  choice: Choice
  /** The graph's highest minimum. */
  highest?: string
  /** See `checkoutMark`. */
  checkout: string
  /** The digests of the user's manifests, and of the file that failed the check, by their path from the root. */
  files: Record<string, string>
  /** False if the check was off. */
  isChecked: boolean
  /** The project's own code is known to work with it. */
  isProven: boolean
}

interface Saved {
  format: number
  /** What the version file came to. With no version, that compiler is not to be had anywhere. */
  file?: { wanted: string; version?: string }
  /** The latest first. `needs` holds the project's minimum and the compilers at hand. */
  answers: (RememberedAnswer & { needs: string })[]
  /** The version that a build last told the user about. */
  announced?: string
}

export function compilerMemoryFile(root: string): string {
  return path.join(scratchFolder(root), 'compiler.json')
}

function digestOf(file: string): string {
  const bytes = unlessFault(['EISDIR', 'EACCES'], () => readIfPresent(file))
  return bytes ? createHash('sha256').update(bytes).digest('base64url') : ''
}

function isAnswer(answer: Partial<RememberedAnswer> | null): boolean {
  const { version, reason, findings = [], advice = [] } = answer?.choice ?? {}
  const hasTexts =
    [version, reason].every((text) => typeof text === 'string') && [findings, advice].every(Array.isArray)
  return hasTexts && answer?.files instanceof Object
}

/** A file that is damaged, or of another format, counts as empty. */
function readSaved(file: string): Saved {
  try {
    const saved: Partial<Saved> | null = JSON.parse(
      unlessFault(['EACCES'], () => readIfPresent(file))?.toString() ?? '{}',
    )
    if (saved?.format === FORMAT && Array.isArray(saved.answers) && saved.answers.every(isAnswer)) return saved as Saved
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error
  }
  return { format: FORMAT, answers: [] }
}

/** What zpm has found out about one project's compiler. It holds versions only, never the path of a program. */
export class CompilerMemory {
  private saved: Saved

  constructor(
    private readonly root: string,
    private readonly machine: Machine,
  ) {
    this.saved = readSaved(compilerMemoryFile(root))
  }

  /** Undefined if this file's text has not been looked up yet. */
  meaningOf({ wanted }: VersionFile): CompilerCandidate | 'unavailable' | undefined {
    const { file } = this.saved
    if (file?.wanted !== wanted) return undefined
    if (typeof file.version === 'string') return exactly(file.version, this.machine)
    const named = exactly(wanted, this.machine)
    return named.compiler ? named : 'unavailable'
  }

  rememberMeaning({ wanted }: VersionFile, version: string | undefined): void {
    this.save({ file: { wanted, version } })
  }

  /** The answers for this minimum and the compilers that are at hand now, the latest first. */
  answers(minimum: string | undefined): RememberedAnswer[] {
    const needs = this.needsOf(minimum)
    return this.saved.answers
      .filter((answer) => answer.needs === needs)
      .map((answer) => ({ ...answer, choice: { ...answer.choice, ...this.locate(answer.choice) } }))
  }

  remember(minimum: string | undefined, answer: RememberedAnswer): void {
    const { version, source, reason, findings, error, advice } = answer.choice
    const choice = { version, source, reason, findings, error, advice, compiler: undefined }
    const latest = { ...answer, choice, needs: this.needsOf(minimum) }
    const others = this.saved.answers.filter(
      ({ needs, checkout, isChecked }) =>
        needs !== latest.needs || checkout !== latest.checkout || (isChecked && !latest.isChecked),
    )
    this.save({ answers: [latest, ...others].slice(0, MAX_ANSWERS) })
  }

  digestsOf(files: readonly string[]): RememberedAnswer['files'] {
    return Object.fromEntries(files.map((file) => [portablePath(this.root, file), digestOf(file)]))
  }

  hasSameFiles({ files }: RememberedAnswer): boolean {
    return Object.entries(files).every(([name, digest]) => digestOf(path.resolve(this.root, name)) === digest)
  }

  /** True the first time that it is asked about this version. */
  isNews(version: string): boolean {
    if (this.saved.announced === version) return false
    this.save({ announced: version })
    return true
  }

  private locate({ version, source }: CompilerCandidate): CompilerCandidate {
    const held = source === 'PATH' ? this.machine.onPath() : source === 'embedded' ? this.machine.embedded() : undefined
    return held?.version === version ? candidateOf(held, source) : exactly(version, this.machine)
  }

  private needsOf(minimum: string | undefined): string {
    return [minimum, this.machine.onPath()?.version, this.machine.embedded()?.version].join()
  }

  private save(change: Partial<Saved>): void {
    this.saved = { ...this.saved, ...change }
    try {
      writeAtomic(compilerMemoryFile(this.root), JSON.stringify(this.saved))
    } catch (error) {
      // In a project that cannot be written, the answer is worked out each time.
      if (systemCode(error) === undefined) throw error
    }
  }
}
