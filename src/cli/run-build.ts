import path from 'node:path'
import { reconsider } from '../compiler/index.js'
import { type ContextOptions, withContext } from '../context/index.js'
import { beforeSeparator, type Report, ZpmError } from '../core/index.js'
import { type CompilerList, compilerListOf, type Matrix, testWithEach } from '../matrix/index.js'
import type { Context } from '../project/index.js'
import type { BuildCall } from '../rehearsal/index.js'
import { type BuildOptions, type MemberBuild, prepareBuilds } from '../workflows/index.js'
import { type BuildArguments, movesPackages, packageArguments } from './build-arguments.js'
import { buildMembers } from './build-members.js'
import { printNotes, runCompiler } from './exit.js'
import { type BuildFlags, settingsFrom } from './flags.js'
import { type Installation, stampKeyOf } from './installation.js'
import { Progress } from './progress.js'

/** One `build`, `run` or `test`. `prefix` is the compiler's own arguments for it. */
export class BuildRun {
  private readonly options: BuildOptions
  private startedAt = performance.timeOrigin

  constructor(
    private readonly prefix: readonly string[],
    private readonly split: BuildArguments,
    private readonly flags: BuildFlags,
    private readonly installation: Pick<Installation, 'root'>,
    private readonly progress = new Progress(),
  ) {
    const system = split.system === undefined ? undefined : path.resolve(split.system)
    const [autoImport, isSingle] = [!flags['no-auto-import'], prefix[1] === 'run']
    this.options = { ...flags, autoImport, system, hasForks: split.hasForks, isSingle, links: 'use' }
  }

  async start(): Promise<void> {
    const { prefix, split, flags, options } = this
    const isStamped = !movesPackages(split) && !flags.workspace && flags.package === undefined
    const stampKey = isStamped ? stampKeyOf(this.installation, flags) : undefined
    const { builds, isWorkspace } = await this.within((context) => prepareBuilds(context, options), { stampKey })
    if (split.packageFolder !== undefined && builds.some((build) => 'launch' in build && build.launch.tree))
      this.progress.warn('--pkg-dir is not used: zpm builds from zig-pkg/, which holds the locked packages')
    this.startedAt = Date.now()
    if (isWorkspace) {
      const inDoubt = await buildMembers(builds, prefix[1], (build) => this.argumentsOf(build))
      if (inDoubt.length > 0) await this.rescue(inDoubt)
      return
    }
    const [build] = builds as [MemberBuild]
    if ('error' in build) throw build.error
    const call = { ...build, args: this.argumentsOf(build) }
    await runCompiler(call.launch, call.args, call.folder, () => this.rescue([call]))
  }

  /** The compilers that `--zig` names, unless it names just one. */
  compilerList(): CompilerList | undefined {
    return compilerListOf({ cwd: this.folder ?? process.cwd(), env: process.env })
  }

  /** Runs the tests with each of them. Their output goes to stderr, which keeps stdout for the table. */
  async testWith(list: CompilerList): Promise<Report<Matrix>> {
    if (beforeSeparator(this.split.passed).some((word) => /^--(watch|fuzz|webui)(=|$)/.test(word))) {
      throw new ZpmError('USAGE', 'A build that keeps running would never reach the next compiler', {
        hint: 'With --watch, --fuzz or --webui, give --zig one compiler',
      })
    }
    return this.within((context) =>
      testWithEach(context, list, {
        ...this.options,
        argumentsOf: (build) => this.argumentsOf(build),
        echo: (text) => process.stderr.write(text),
      }),
    )
  }

  /** After these calls have failed. Returns whether it has built again, with another Zig. */
  async rescue(calls: readonly BuildCall[]): Promise<boolean> {
    const callsIn = async (context: Context): Promise<BuildCall[]> => {
      const { builds } = await prepareBuilds(context, { ...this.options, startIn: process.cwd() })
      const launched = builds.flatMap((build) => ('launch' in build ? { ...build, args: this.argumentsOf(build) } : []))
      return launched.filter(({ folder }) => calls.some((call) => call.folder === folder))
    }
    const build = { calls, callsIn, startedAt: this.startedAt, isLocked: this.flags.locked }
    const { buildAgain, notes } = await this.within((context) => reconsider(context, build))
    if (buildAgain) await this.start()
    else printNotes(notes)
    return buildAgain
  }

  private argumentsOf(build: MemberBuild): string[] {
    const tree = 'launch' in build ? build.launch.tree : undefined
    return [...this.prefix, ...packageArguments(this.split, tree), ...this.split.passed]
  }

  /** Set if it is not the working folder whose project is built. */
  private get folder(): string | undefined {
    const { buildFile } = this.split
    return buildFile === undefined ? undefined : path.dirname(buildFile)
  }

  private within<T>(work: (context: Context) => Promise<T>, options: ContextOptions = {}): Promise<T> {
    const cwd = this.folder
    return withContext({ flags: settingsFrom(this.flags), reporter: this.progress, cwd, ...options }, work)
  }
}
