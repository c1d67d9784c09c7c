import { Command, type Config, Flags, type Interfaces } from '@oclif/core'
import { type ContextOptions, withContext } from '../context/index.js'
import { type Report, verbosity } from '../core/index.js'
import type { Context } from '../project/index.js'
import { fail } from './failure.js'
import { type FlagTable, LINK_FLAG, MEMBER_FLAGS, OFFLINE_FLAG, type SettingFlags, settingsFrom } from './flags.js'
import { printJson, printLines } from './output.js'
import { Progress } from './progress.js'

type OclifFlags<Table extends FlagTable> = {
  [Name in keyof Table]: Table[Name] extends { options: readonly (infer Option)[] }
    ? Interfaces.OptionFlag<Option | undefined>
    : Table[Name] extends { value: string }
      ? Interfaces.OptionFlag<string | undefined>
      : Interfaces.BooleanFlag<boolean>
}

export function oclifFlags<Table extends FlagTable>(table: Table): OclifFlags<Table> {
  const flags = Object.entries(table).map(([name, { summary, options, value }]) => [
    name,
    options
      ? Flags.option({ options, summary })()
      : value
        ? Flags.string({ summary, helpValue: value })
        : Flags.boolean({ summary }),
  ])
  return Object.fromEntries(flags)
}

export const jsonFlag = { json: Flags.boolean({ summary: 'Print the result as JSON' }) }

export const offlineFlag = oclifFlags(OFFLINE_FLAG)

export const registryFlag = { registry: Flags.string({ summary: 'The registry: a URL or a folder' }) }

export const checkFlag = { 'no-check': Flags.boolean({ summary: 'Do not have the compiler check the revisions' }) }

export const compileFlag = { 'no-check': Flags.boolean({ summary: 'Go on without compiling the package' }) }

export const memberFlags = oclifFlags(MEMBER_FLAGS)

export const linkFlag = oclifFlags(LINK_FLAG)

interface CommonFlags extends SettingFlags {
  json?: boolean
}

/** The commands whose output is no answer to a question, so that `-q` can leave it out. */
const ONLY_REPORTS_ITS_WORK =
  /(^|:)(init|add|remove|install|uninstall|ci|update|dedupe|patch|unlink|clean|verify|mirror|vendor|export|yank|login|logout|migrate|pin|set|unset|fix|freeze)$|^(tool|imports):(upgrade|check)$/

/** A command parses its flags, calls one workflow and renders the result. */
export abstract class ZpmCommand extends Command {
  protected readonly progress = new Progress()

  /** oclif's own would load the configuration a second time, outside `withUserStandIns`. */
  static override run<T extends Command>(
    this: new (
      argv: string[],
      config: Config,
    ) => T,
    argv: string[] = [],
    config?: Interfaces.LoadOptions,
  ): Promise<ReturnType<T['run']>> {
    const command: Command = new this(argv, config as Config)
    return (command as ZpmCommand)._run()
  }

  protected within<T>(
    flags: CommonFlags,
    work: (context: Context) => Promise<T> | T,
    options: ContextOptions = {},
  ): Promise<T> {
    return withContext({ flags: settingsFrom(flags), reporter: this.progress, ...options }, work)
  }

  /** For a command whose result is its output. */
  protected report(flags: CommonFlags, result: object, lines: readonly string[]): void {
    if (flags.json) printJson(result)
    else if (verbosity() !== 'quiet' || !ONLY_REPORTS_ITS_WORK.test(this.id ?? '')) printLines(lines)
  }

  /** As `report`, and then fails if the workflow says so. */
  protected conclude(flags: CommonFlags, { result, failure }: Report<object>, lines: readonly string[]): void {
    if (!failure || !flags.json) this.report(flags, result, lines)
    if (failure) fail(failure, flags.json === true, result)
  }

  /** Leaves errors, and the exit code, to `runProgram`. */
  protected override async catch(error: Error): Promise<never> {
    throw error
  }
}
