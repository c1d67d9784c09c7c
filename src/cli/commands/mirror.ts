import { Args, Flags } from '@oclif/core'
import { plural } from '../../core/index.js'
import { fillMirror } from '../../workflows/index.js'
import { jsonFlag, offlineFlag, ZpmCommand } from '../command.js'

export class Mirror extends ZpmCommand {
  static override summary = 'Fill a mirror with everything that the project can need'
  static override description =
    'Lazy dependencies and what lies below them are included. What is there already is skipped.'
  static override examples = ['zpm mirror vendor', 'zpm mirror https://mirror.example.com/zig']
  static override args = {
    target: Args.string({ description: 'A folder, or a URL that takes HTTP PUT', required: true }),
  }
  static override flags = {
    toolchain: Flags.boolean({ summary: "Include the project's compiler" }),
    zls: Flags.boolean({ summary: 'Include the ZLS for that compiler' }),
    platform: Flags.string({
      summary: "The compiler, and with --zls its ZLS, for another platform than this machine's",
      multiple: true,
      multipleNonGreedy: true,
      helpValue: 'aarch64-macos',
    }),
    ...offlineFlag,
    ...jsonFlag,
  }

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Mirror)
    const { toolchain, zls, platform: platforms } = flags
    const options = { toolchain: toolchain || platforms !== undefined, zls, platforms }
    const result = await this.within(flags, (context) => fillMirror(context, args.target, options))
    this.report(flags, result, [
      `Added ${plural(result.added.length, 'archive')} to ${result.target}; ${result.present.length} there already`,
    ])
  }
}
