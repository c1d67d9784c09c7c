import path from 'node:path'
import { beforeSeparator, wantsSandbox, ZpmError } from '../../core/index.js'
import { BUILD_COMMANDS, splitBuildArguments } from '../build-arguments.js'
import { oclifFlags, ZpmCommand } from '../command.js'
import { fail } from '../failure.js'
import { applySandboxFlag, BUILD_FLAGS, isHelpFlag } from '../flags.js'
import { matrixLines } from '../matrix-lines.js'
import { BuildRun } from '../run-build.js'

const buildFlags = oclifFlags(BUILD_FLAGS)

abstract class BuildCommand extends ZpmCommand {
  static override description =
    "Flags that are not zpm's own go to `zig build`. In a project, its steps and options follow below."
  static override strict = false
  static override flags = buildFlags

  protected async build(prefix: readonly string[], argv: readonly string[]): Promise<void> {
    await (await this.buildRun(prefix, argv)).start()
  }

  protected async buildRun(prefix: readonly string[], argv: readonly string[]): Promise<BuildRun> {
    const split = splitBuildArguments(argv)
    const { own, globalCache, localCache, hasForks } = split
    if (globalCache !== undefined) process.env.ZIG_GLOBAL_CACHE_DIR = path.resolve(globalCache)
    if (localCache !== undefined) process.env.ZIG_LOCAL_CACHE_DIR = path.resolve(localCache)
    const { flags } = await this.parse({ flags: buildFlags }, own)
    applySandboxFlag(flags)
    if (localCache !== undefined && wantsSandbox(process.env)) {
      throw new ZpmError(
        'USAGE',
        '--cache-dir cannot be used with the sandbox, whose builds have caches of their own',
        {
          hint: 'Leave it out. ZPM_CACHE_DIR moves those caches',
        },
      )
    }
    if (hasForks && flags.locked) {
      throw new ZpmError('USAGE', '--fork replaces a locked package, which --locked forbids', {
        hint: 'Leave out --locked, or name the folder in `.zpm.overrides` and run `zpm install`',
      })
    }
    return new BuildRun(prefix, split, flags, this.config, this.progress)
  }
}

export class Build extends BuildCommand {
  static override summary = 'Install if needed, then run `zig build`'
  static override usage = 'build [zig build arguments]'
  static override examples = ['zpm build', 'zpm build --locked -Doptimize=ReleaseSafe -Dtarget=aarch64-linux']

  run(): Promise<void> {
    return this.build(BUILD_COMMANDS.build, this.argv)
  }
}

export class Run extends BuildCommand {
  static override summary = 'Install if needed, then run `zig build run`'
  static override usage = 'run [zig build arguments] [-- program arguments]'
  static override examples = ['zpm run', 'zpm run -- --verbose input.txt']

  run(): Promise<void> {
    return this.build(BUILD_COMMANDS.run, this.argv)
  }
}

export class Test extends BuildCommand {
  static override summary = 'Install if needed, then run `zig build test`'
  static override description =
    `${BuildCommand.description} With a list of compilers or \`all\` for \`--zig\`, it ends with a table, or with \`--json\` prints that as JSON.`
  static override usage = 'test [zig build arguments]'
  static override examples = ['zpm test', 'zpm test --summary all', 'zpm test --workspace', 'zpm test --zig 0.15,0.16']

  async run(): Promise<void> {
    // Parsing replaces `this.argv` with zpm's own flags.
    const { argv } = this
    const run = await this.buildRun(BUILD_COMMANDS.test, argv)
    const list = run.compilerList()
    if (list === undefined) return run.start()
    const words = beforeSeparator(argv)
    if (words.some(isHelpFlag)) return
    // `--json` is zpm's only here, where there is a table to print.
    const json = words.includes('--json')
    const others = [...words.filter((word) => word !== '--json'), ...argv.slice(words.length)]
    try {
      const report = await (await this.buildRun(BUILD_COMMANDS.test, others)).testWith(list)
      this.conclude({ json }, report, matrixLines(report.result))
    } catch (error) {
      fail(error, json)
    }
  }
}

export class Zig extends BuildCommand {
  static override summary = "Run the project's compiler with any arguments"
  static override description = '`zpm zig build` installs first, as `zpm build` does. Other commands start at once.'
  static override usage = 'zig <arguments>'
  static override examples = ['zpm zig fmt src', 'zpm zig build-exe main.zig']

  /** The fast start runs every other command of Zig's. */
  run(): Promise<void> {
    return this.build(BUILD_COMMANDS.build, this.argv.slice(this.argv.indexOf('build') + 1))
  }
}
