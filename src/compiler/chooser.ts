import type { CompilerChoice, Context, SettledCompiler, SettleOptions, Survey } from '../project/index.js'
import { type Compiler, isFullVersion } from '../toolchain/index.js'
import { compilersAtHand, guessCompiler } from './at-hand.js'
import { type Choice, candidateOf, exactly } from './candidate.js'
import { fromFile, lookUp } from './from-file.js'
import { fromProject } from './from-project.js'
import { type Machine, machineOf, namedCompiler, namesVersion } from './machine.js'
import { releaseNamed } from './releases.js'
import { type Decision, settledOn } from './settled.js'
import { keptVerdicts } from './verdicts.js'
import { type Effort, meaningOf, readWishes, recordedChoice, type Situation, type Wishes } from './wishes.js'

class TooMuchEffort extends Error {}

const NAMED = '--zig or ZPM_ZIG names it'

/** The steps of docs/reference/compilers.md, in their order. */
class Chooser implements CompilerChoice {
  readonly context: Context
  answer: SettledCompiler | undefined
  private readonly machine: Machine
  private settling: Promise<SettledCompiler> | undefined
  private expected: string | undefined
  private read: Wishes | undefined
  private program: { compiler: Compiler | undefined } | undefined

  constructor(
    base: Omit<Context, 'compiler'>,
    private readonly pin?: string,
  ) {
    this.context = { ...base, compiler: this }
    this.machine = machineOf(this.context)
  }

  expectedVersion(): string {
    if (this.answer) return this.answer.version
    this.expected ??= this.expect()
    return this.expected
  }

  settled(options: SettleOptions = {}): Promise<SettledCompiler> {
    this.settling ??= this.settle(options, (work) => work())
    return this.settling
  }

  async settledIfAtHand(survey?: Survey): Promise<SettledCompiler | undefined> {
    if (this.settling) return this.settling
    try {
      this.settling = Promise.resolve(
        await this.settle({ survey }, () => {
          throw new TooMuchEffort()
        }),
      )
    } catch (error) {
      if (!(error instanceof TooMuchEffort)) throw error
    }
    return this.answer
  }

  private async settle(options: SettleOptions, effort: Effort): Promise<SettledCompiler> {
    this.answer = settledOn(this.context, this.machine, await this.decide(options, effort))
    return this.answer
  }

  private get wishes(): Wishes {
    this.read ??= readWishes(this.context, this.pin)
    return this.read
  }

  /** The program that ZPM_ZIG names, or the version. */
  private named(): Choice | string | undefined {
    const { ZPM_ZIG } = this.context.env
    if (!ZPM_ZIG || namesVersion(ZPM_ZIG, this.context)) return ZPM_ZIG?.replace(/^v/, '') || undefined
    this.program ??= { compiler: namedCompiler(ZPM_ZIG, this.context) }
    const { compiler } = this.program
    return compiler && { ...candidateOf(compiler, 'ZPM_ZIG'), reason: NAMED }
  }

  private expect(): string {
    const named = this.named()
    if (typeof named === 'object') return named.version
    const { pin, file, minimum } = this.wishes
    const wanted = named ?? pin ?? file?.wanted
    const meant =
      wanted && (meaningOf(wanted, this.wishes, this.machine) ?? releaseNamed(wanted, undefined, this.machine))
    if (meant) return meant.version
    const kept = this.context.workspace ? keptVerdicts(this.context.workspace.root) : {}
    const atHand = compilersAtHand(minimum, this.machine).choices
    const likely = [
      atHand.find(({ source }) => source === 'PATH'),
      recordedChoice(this.wishes, this.machine),
      ...atHand,
    ]
    return (
      [...likely.flatMap((choice) => choice?.version ?? []), ...Object.keys(kept).filter(isFullVersion)].find(
        (version) => version === this.wishes.record?.version || kept[version]?.verdict?.result !== 'fails',
      ) ?? guessCompiler(minimum, this.machine).version
    )
  }

  private async decide(options: SettleOptions, effort: Effort): Promise<Decision> {
    const named = this.named()
    if (typeof named === 'object') return named
    if (named !== undefined) {
      const meant = isFullVersion(named) ? exactly(named, this.machine) : meaningOf(named, this.wishes, this.machine)
      return { ...(meant ?? (await effort(() => lookUp(this.context, this.machine, named)))), reason: NAMED }
    }
    const { pin, file, warnings } = this.wishes
    if (pin !== undefined) return { ...exactly(pin, this.machine), reason: `the project pins ${pin}` }
    for (const warning of warnings) effort(() => this.context.reporter.warn(warning))
    const others = (): Promise<Decision> => fromProject(this.situation(effort), options)
    return file ? fromFile(this.situation(effort), file, others) : others()
  }

  private situation(effort: Effort): Situation {
    return { context: this.context, machine: this.machine, wishes: this.wishes, effort }
  }
}

/** A context with a choice of its own. With `pin`, the project counts as pinned to that version. */
export function withOwnChoice(base: Omit<Context, 'compiler'>, pin?: string): Context {
  return new Chooser(base, pin).context
}
