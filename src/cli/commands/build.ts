import path from 'node:path'
import { wantsSandbox, ZpmError } from '../../core/index.js'
import { BUILD_COMMANDS, splitBuildArguments } from '../build-arguments.js'
import { oclifFlags, ZpmCommand } from '../command.js'
import { applySandboxFlag, BUILD_FLAGS } from '../flags.js'
import { BuildRun } from '../run-build.js'

const buildFlags = oclifFlags(BUILD_FLAGS)

abstract class BuildCommand extends ZpmCommand {
  static override description =
    "Flags that are not zpm's own go to `zig build`. In a project, its steps and options follow below."
  static override strict = false
  static override flags = buildFlags

  protected async build(prefix: readonly string[], argv: readonly string[]): Promise<void> {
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
    await new BuildRun(prefix, split, flags, this.config, this.progress).start()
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
  static override usage = 'test [zig build arguments]'
  static override examples = ['zpm test', 'zpm test --summary all', 'zpm test --workspace']

  run(): Promise<void> {
    return this.build(BUILD_COMMANDS.test, this.argv)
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
