import { Flags } from '@oclif/core'
import { checkWithEach } from '../../matrix/index.js'
import { jsonFlag, memberFlags, oclifFlags, offlineFlag, ZpmCommand } from '../command.js'
import { applySandboxFlag, BUILD_FLAGS } from '../flags.js'
import { matrixLines } from '../matrix-lines.js'

const { locked, 'no-auto-import': noAutoImport } = BUILD_FLAGS

export class Check extends ZpmCommand {
  static override summary = 'Tell whether the project compiles, with one Zig or several, and build nothing'
  static override description =
    '`--zig` also takes a list, or `all` for one release of each series. With `all`, zpm says what minimum_zig_version should be.'
  static override examples = ['zpm check', 'zpm check --zig 0.15,0.16', 'zpm check --zig all']
  static override flags = {
    ...oclifFlags({ locked, 'no-auto-import': noAutoImport }),
    sandbox: Flags.boolean({ summary: 'Confine the compiler: no network, no home folder, none of your variables' }),
    ...memberFlags,
    ...offlineFlag,
    ...jsonFlag,
  }

  async run(): Promise<void> {
    const { flags } = await this.parse(Check)
    applySandboxFlag(flags)
    const options = { ...flags, autoImport: !flags['no-auto-import'] }
    const report = await this.within(flags, (context) => checkWithEach(context, options))
    this.conclude(flags, report, matrixLines(report.result))
  }
}
