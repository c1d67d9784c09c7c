import { Args, Flags } from '@oclif/core'
import { formatBytes } from '../../core/index.js'
import { clean, filesToFormat, prepareCompiler } from '../../workflows/index.js'
import { jsonFlag, ZpmCommand } from '../command.js'
import { runCompiler } from '../exit.js'

/** Keeps a command line within what Windows allows. */
const FILES_AT_ONCE = 100

export class Fmt extends ZpmCommand {
  static override summary = "Format the project's own Zig files"
  static override description =
    'It leaves out zig-pkg/, other projects and what git ignores. At the root of a workspace it covers every member.'
  static override examples = ['zpm fmt', 'zpm fmt --check']
  static override strict = false
  static override args = { path: Args.string({ description: 'Only these files or folders' }) }
  static override flags = {
    check: Flags.boolean({ summary: 'Change nothing, name the files that would change, and fail' }),
  }

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(Fmt)
    const { files, launch } = await this.within(
      {},
      async (context) => ({
        files: argv.length > 0 ? argv.map(String) : filesToFormat(context),
        launch: await prepareCompiler(context),
      }),
      { lenient: argv.length > 0 },
    )
    let failure: typeof process.exitCode
    for (let at = 0; at < files.length; at += FILES_AT_ONCE) {
      await runCompiler(launch, ['fmt', ...(flags.check ? ['--check'] : []), ...files.slice(at, at + FILES_AT_ONCE)])
      failure ||= process.exitCode
    }
    process.exitCode = failure
  }
}

export class Clean extends ZpmCommand {
  static override summary = 'Remove zig-out/ and what Zig keeps in .zig-cache/'
  static override description = 'At the root of a workspace it covers every member.'
  static override examples = ['zpm clean', 'zpm clean --packages']
  static override flags = {
    packages: Flags.boolean({ summary: 'Also empty zig-pkg/. An edited package is set aside' }),
    ...jsonFlag,
  }

  async run(): Promise<void> {
    const { flags } = await this.parse(Clean)
    const result = await this.within(flags, (context) => clean(context, flags.packages))
    this.report(flags, result, [
      result.removed.length > 0 ? `Removed ${formatBytes(result.bytes)}` : 'Nothing to remove',
    ])
  }
}
