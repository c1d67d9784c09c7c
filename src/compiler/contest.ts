import path from 'node:path'
import { SILENT_REPORTER, waitingFor, ZpmError } from '../core/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { type Context, findProjectRoot, toolchainsOf } from '../project/index.js'
import { type BuildCall, type BuildFailure, type Rehearsal, rehearse } from '../rehearsal/index.js'
import { isNightly, seriesOf } from '../toolchain/index.js'
import { type Contest, hasBuilt, lastContest, saveContest } from './build-memory.js'
import type { CompilerCandidate, Obtained } from './candidate.js'
import { withOwnChoice } from './chooser.js'
import { machineOf } from './machine.js'
import { obtain } from './obtain.js'
import { rivalsOf } from './rivals.js'
import { surveyProject } from './survey.js'
import { ProjectVerdicts } from './verdicts.js'
import { readWishes, recordedChoice } from './wishes.js'

export interface Builds {
  /** What the command ran: one call, or one for each member. */
  calls: readonly BuildCall[]
  /** Installs for the compiler of another context, and gives the same calls with that one. */
  callsIn(context: Context): Promise<BuildCall[]>
}

export async function rehearseAll(
  context: Context,
  calls: readonly BuildCall[],
  version: string,
): Promise<Rehearsal[]> {
  const results: Rehearsal[] = []
  for (const call of calls)
    results.push(
      await waitingFor(context.reporter, `the rehearsal with Zig ${version}`, rehearse(call, version, context.env)),
    )
  return results
}

/** One search for a Zig that builds what `loser` did not. */
export class ContestRun {
  readonly contest: Contest
  /** What stood in the way on this machine, and may be gone another day. */
  readonly obstacles: string[] = []
  /** Whether `loser` won an earlier contest and has built other steps since. It stays unless another does better. */
  private readonly holdsTitle: boolean
  private hasMovedTree = false

  constructor(
    private readonly context: Context,
    private readonly root: string,
    private readonly builds: Builds,
    private readonly loser: string,
  ) {
    const folders = [root, ...builds.calls.map(({ folder }) => findProjectRoot(folder) ?? folder)]
    const scripts = folders.flatMap((folder) => ['build.zig', MANIFEST_FILE].map((name) => path.join(folder, name)))
    const call = JSON.stringify(builds.calls.map(({ folder, args }) => [folder, args]))
    const last = lastContest(root)
    const { failures = {}, files = [] } = (last && (last.winner === loser || last.call === call) && last) || {}
    const onPath = machineOf(context).onPath()?.version
    this.contest = { call, onPath, failures, files: [...new Set([...scripts, ...files])] }
    this.holdsTitle = last?.winner === loser && hasBuilt(root, loser)
  }

  ruleOut(version: string, { error, file }: Pick<BuildFailure, 'error' | 'file'>): void {
    this.contest.failures[version] = error
    if (file !== undefined && !this.contest.files.includes(file)) this.contest.files.push(file)
  }

  save(): void {
    if (this.contest.winner !== undefined || !this.holdsTitle) saveContest(this.root, this.contest)
  }

  async findWinner(): Promise<void> {
    const { context, root, contest } = this
    const [machine, wishes, survey] = [machineOf(context), readWishes(context), await surveyProject(context, root)]
    if (survey === undefined) return
    const { highest } = survey
    if (highest && isNightly(highest.version))
      context.reporter.info(`${highest.owner} is written for a nightly of Zig, ${highest.version}`)
    const verdicts = new ProjectVerdicts(context, root, survey, false)
    const rivals = rivalsOf(
      { minimum: wishes.minimum, highest, recorded: recordedChoice(wishes, machine) },
      {
        machine,
        listedReleases: () => toolchainsOf(context).listedReleases(),
        obtain: (candidate) => this.unlessRefused(candidate, () => obtain(context, machine, candidate)),
        check: (rival) => verdicts.of(rival),
        failures: contest.failures,
      },
    )
    for await (const rival of rivals) if (await this.unlessRefused(rival, () => this.endsWith(rival))) break
    if (this.hasMovedTree && contest.winner === undefined) await this.callsWith(this.loser)
  }

  /** The first install has given the warnings that matter. */
  private callsWith(version: string): Promise<BuildCall[]> {
    const reporter = { ...this.context.reporter, warn: SILENT_REPORTER.warn }
    this.hasMovedTree = true
    return this.builds.callsIn(withOwnChoice({ ...this.context, reporter }, version))
  }

  /** A compiler that lacks a file or a library ends the search, since the next would lack it too. */
  private async endsWith({ version }: Obtained): Promise<boolean> {
    this.context.reporter.info(`Trying Zig ${version}`)
    const rehearsals = await rehearseAll(this.context, await this.callsWith(version), version)
    const failure = rehearsals.find((each) => each.failure)?.failure
    if (failure === undefined) this.contest.winner = version
    else if (failure.isOfSdk) this.obstacles.push(`Zig ${version} could not be tried: ${failure.error}`)
    else if (failure.cause === 'missing') this.obstacles.push(`Zig ${version} gets as far as: ${failure.error}`)
    else this.ruleOut(version, failure)
    return failure === undefined || (failure.cause === 'missing' && !failure.isOfSdk)
  }

  private async unlessRefused<T>({ version }: CompilerCandidate, work: () => Promise<T>): Promise<T | undefined> {
    try {
      return await work()
    } catch (error) {
      if (!(error instanceof ZpmError)) throw error
      this.obstacles.push(`Zig ${version} could not be tried: ${[error.message, ...error.details].join('; ')}`)
      const remedy = `\`--zig\` can name a copy of it, or a release from before ${seriesOf(version)}`
      if (isNightly(version)) this.obstacles.push(`Hosts keep a nightly for a short time only. ${remedy}`)
      return undefined
    }
  }
}
