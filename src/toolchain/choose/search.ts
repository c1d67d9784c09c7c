import { ZpmError } from '../../core/index.js'
import type { ProjectVerdict } from '../check/index.js'
import type { Compiler } from '../compiler.js'
import { isNightly } from '../releases/index.js'
import { seriesOf } from '../series.js'
import { compilersAtHand, guessCompiler } from './at-hand.js'
import { type Choice, type CompilerCandidate, type Minimum, meetsMinimum, type Obtained } from './choice.js'
import type { Machine } from './machine.js'
import { releasesToTry } from './releases.js'

/** What is known of a project that names no compiler. */
export interface Question {
  /** The project's own. */
  minimum: string | undefined
  /** Of the whole graph, the project included. */
  highest: Minimum | undefined
  /** The last answer, where only the dependencies or the checked-out commit have changed since. */
  earlier?: {
    choice: Choice
    /** The project's own code works with it, so another compiler must pass the check outright to take its place. */
    isProven: boolean
  }
}

export interface SearchServices {
  machine: Machine
  listedReleases(): Promise<string[] | undefined>
  /** Downloads it if need be. Throws a `ZpmError` if it cannot be had. */
  obtain(candidate: CompilerCandidate): Promise<Obtained>
  /** Absent where the check is off. */
  check?(compiler: Compiler): Promise<ProjectVerdict>
}

export interface Answer {
  choice: Choice
  /** False if none passed and some compiler could not be had, so that another day may give another answer. */
  isComplete: boolean
}

const isOfSeries = ({ version }: CompilerCandidate, minimum: Minimum | undefined): boolean =>
  minimum !== undefined && seriesOf(version) === seriesOf(minimum.version)

const needOf = ({ version, owner }: Minimum): string => `${owner} needs at least Zig ${version}`

/** With no check, the minimums alone decide. */
async function byMinimums({ minimum, highest, earlier }: Question, services: SearchServices): Promise<Choice> {
  const { machine } = services
  if (earlier?.isProven) return earlier.choice
  const { choices, shortage } = compilersAtHand(minimum, machine)
  const fitting = choices.find(
    (choice) => isOfSeries(choice, highest) || meetsMinimum(choice.version, highest?.version),
  )
  if (fitting || highest === undefined) return fitting ?? guessCompiler(minimum, machine)
  const [release] = releasesToTry(highest.version, await services.listedReleases(), machine)
  if (release === undefined) return guessCompiler(minimum, machine)
  return { ...release, reason: highest.version === minimum ? shortage : needOf(highest) }
}

/** One search by the check, and what it has ruled out so far. */
class CheckedSearch {
  private readonly rejections = new Map<string, string>()
  private readonly missing: { version: string; why: string }[] = []
  /** The first compiler that failed. It is kept if none passes, so that the user sees their error. */
  private fallback: Choice | undefined
  private isMendable = true

  constructor(
    private readonly question: Question,
    private readonly services: SearchServices,
    private readonly check: NonNullable<SearchServices['check']>,
  ) {}

  async run(): Promise<Answer> {
    const choice = (await this.amongThoseAtHand()) ?? (await this.amongReleases())
    if (choice) return { choice, isComplete: true }
    const kept = this.fallback ?? guessCompiler(this.question.minimum, this.services.machine)
    const unavailable = this.missing.map(({ why }) => why)
    const verdict = this.isMendable ? 'No other Zig was found that passes' : 'No other Zig would mend that'
    const findings = [...this.rejections.values(), ...unavailable, verdict]
    const advice = this.fallback && this.isMendable ? this.adviceFor(kept) : []
    return { choice: { ...kept, findings, advice }, isComplete: this.missing.length === 0 }
  }

  /** For a compiler that is kept although another might mend its error. */
  private adviceFor({ version }: Choice): string[] {
    const { highest } = this.question
    if (this.missing.length > 0) {
      const others = this.missing.map((one) => one.version).join(' or ')
      return [
        `The project does not compile with Zig ${version}. It may with ${others}, which zpm could not get. \`zpm toolchain which\` says why`,
      ]
    }
    if (highest === undefined || meetsMinimum(version, highest.version)) return []
    return [
      `This was Zig ${version}, and ${needOf(highest)}. zpm found no Zig that compiles the whole project: see \`zpm toolchain which\``,
    ]
  }

  private async amongThoseAtHand(): Promise<Choice | undefined> {
    const { minimum, highest, earlier } = this.question
    if (earlier?.isProven && meetsMinimum(earlier.choice.version, highest?.version)) return earlier.choice
    const { choices } = compilersAtHand(minimum, this.services.machine)
    for (const choice of earlier ? [earlier.choice, ...choices] : choices) {
      // A new dependency's minimum says nothing of the project's own code, and a release that was downloaded for
      // another commit has to pass the check again.
      const isAtHand = choices.some(({ version }) => version === choice.version)
      const trustsMinimum = earlier?.isProven ? choice === earlier.choice : isAtHand
      if (trustsMinimum && isOfSeries(choice, highest)) return this.explained(choice)
      const accepted = await this.judge(choice)
      if (accepted) return accepted
      // After a checkout the last answer may be far off, so its word on a typo only stops downloads.
      const isFromOtherCommit = choice === earlier?.choice && !earlier.isProven
      if (!this.isMendable && !isFromOtherCommit) break
    }
    return undefined
  }

  private async amongReleases(): Promise<Choice | undefined> {
    if (!this.isMendable) return undefined
    const { minimum, highest } = this.question
    const { machine } = this.services
    const releases = releasesToTry(highest?.version, await this.services.listedReleases(), machine)
    const { choices, shortage } = compilersAtHand(minimum, machine)
    const need = highest ? needOf(highest) : 'no package gives a minimum_zig_version'
    const reason = choices.length === 0 && highest?.version === minimum ? shortage : need
    // With nothing to compare it with, a check could change nothing.
    if (releases.length === 1 && this.fallback === undefined) return { ...(releases[0] as CompilerCandidate), reason }
    for (const release of releases) {
      const accepted = await this.judge({ ...release, reason })
      if (accepted || !this.isMendable) return accepted
    }
    return undefined
  }

  /** The choice with its full reason, unless the check rules it out. */
  private async judge(wanted: Choice): Promise<Choice | undefined> {
    if (this.rejections.has(wanted.version)) return undefined
    const obtained = await this.obtain(wanted)
    if (obtained === undefined) return undefined
    const choice = { ...obtained, reason: wanted.reason }
    const verdict = await this.check(obtained.compiler)
    const { earlier } = this.question
    const isEarlier = choice.version === earlier?.choice.version
    if (verdict.result === 'fails') {
      this.fallback ??= { ...choice, error: verdict.error }
      // Only the first compiler's error tells a typo. To another Zig, sound code can look like one.
      if (this.rejections.size === 0) this.isMendable = verdict.mendable
      this.rejections.set(choice.version, `Zig ${choice.version} fails at ${verdict.error}`)
      return undefined
    }
    if (isEarlier) return choice
    if (verdict.result === 'passes') {
      const doubt = `Zig ${choice.version} may fail in code that a plain build does not reach: ${verdict.doubt}`
      return this.explained(choice, 'the project passes the check with it', verdict.doubt ? [doubt] : [])
    }
    const unseen = `The check cannot see everything with Zig ${choice.version}: ${verdict.reason}`
    if (!earlier?.isProven) return this.explained(choice, 'the check finds no error with it', [unseen])
    this.rejections.set(choice.version, unseen)
    return undefined
  }

  private async obtain(candidate: CompilerCandidate): Promise<Obtained | undefined> {
    try {
      return await this.services.obtain(candidate)
    } catch (error) {
      if (!(error instanceof ZpmError)) throw error
      // Few nightlies are still hosted, so one is not missed where the release that followed it has been tried.
      const isSeriesTried = [...this.rejections.keys()].some((tried) => seriesOf(tried) === seriesOf(candidate.version))
      if (isNightly(candidate.version) && isSeriesTried) return undefined
      this.missing.push({ version: candidate.version, why: [error.message, ...error.details].join('; ') })
      return undefined
    }
  }

  private explained(choice: Choice, outcome?: string, doubts: string[] = []): Choice {
    const reason = outcome === undefined ? choice.reason : `${choice.reason}; ${outcome}`
    return { ...choice, reason, findings: [...this.rejections.values(), ...doubts] }
  }
}

/** Chooses for a project that names no compiler. See docs/reference/compilers.md. */
export async function searchCompiler(question: Question, services: SearchServices): Promise<Answer> {
  if (services.check) return new CheckedSearch(question, services, services.check).run()
  return { choice: await byMinimums(question, services), isComplete: true }
}
