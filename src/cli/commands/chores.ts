import { Args, Flags } from '@oclif/core'
import { formatBytes } from '../../core/index.js'
import { rootsWithAutoImports, updateBlocksIn } from '../../on-save/index.js'
import { clean, filesToFormat, prepareCompiler } from '../../workflows/index.js'
import { jsonFlag, ZpmCommand } from '../command.js'
import { runCompiler } from '../exit.js'

/** Keeps a command line within what Windows allows. */
const FILES_AT_ONCE = 100

export class Fmt extends ZpmCommand {
  static override summary = "Format the project's own Zig files"
  static override description =
    'It also updates their import blocks. It leaves out zig-pkg/, other projects and what git ignores. At the root of a workspace it covers every member.'
  static override examples = ['zpm fmt', 'zpm fmt --check']
  static override strict = false
  static override args = { path: Args.string({ description: 'Only these files or folders' }) }
  static override flags = {
    check: Flags.boolean({ summary: 'Change nothing, name the files that would change, and fail' }),
  }

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(Fmt)
    const paths = argv.map(String)
    // A flag of Zig's, such as --stdin, changes what the other words mean.
    const keepsBlocks = !flags.check && !paths.some((word) => word.startsWith('-'))
    const { files, launch, roots } = await this.within(
      {},
      async (context) => ({
        files: paths.length > 0 ? paths : filesToFormat(context),
        launch: await prepareCompiler(context),
        roots: keepsBlocks ? rootsWithAutoImports(context) : [],
      }),
      { lenient: paths.length > 0 },
    )
    let failure: typeof process.exitCode
    const format = async (names: readonly string[]): Promise<void> => {
      for (let at = 0; at < names.length; at += FILES_AT_ONCE) {
        await runCompiler(launch, ['fmt', ...(flags.check ? ['--check'] : []), ...names.slice(at, at + FILES_AT_ONCE)])
        failure ||= process.exitCode
      }
    }
    // A block that moves or goes may leave a gap, so its file is formatted again.
    await format(files)
    await format(await updateBlocksIn(files, roots, launch, this.progress))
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
