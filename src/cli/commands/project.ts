import { Args, Flags } from '@oclif/core'
import { add, init, remove } from '../../workflows/index.js'
import { addedLines } from '../added-lines.js'
import { checkFlag, jsonFlag, linkFlag, oclifFlags, offlineFlag, registryFlag, ZpmCommand } from '../command.js'
import { withoutFetchLine } from '../fetch-line.js'
import { INSTALL_FLAGS } from '../flags.js'
import { isTerminal } from '../output.js'
import { runInstall } from '../run-install.js'
import { installSummary } from '../summaries.js'

const wireFlag = { wire: Flags.boolean({ summary: 'Edit build.zig to match', default: true, allowNo: true }) }

export class Init extends ZpmCommand {
  static override summary = 'Start a Zig project'
  static override examples = ['zpm init', 'zpm init hello', 'zpm init --lib vec']
  static override args = { folder: Args.string({ description: 'Where to start it', default: '.' }) }
  static override flags = { lib: Flags.boolean({ summary: 'A library, with a module and no executable' }), ...jsonFlag }

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Init)
    const result = await this.within(flags, (context) => init(context, args.folder, flags.lib), { standalone: true })
    this.report(flags, result, [`Created ${result.name}: ${result.files.join(', ')}`])
  }
}

export class Add extends ZpmCommand {
  static override summary = 'Add dependencies and install them'
  static override examples = [
    'zpm add clap',
    'zpm add github:Hejsil/zig-clap@^0.11',
    'zpm add https://example.com/zlib.tar.gz --as zlib',
    'zpm add ../lib',
    'zpm add https://github.com/Hejsil/zig-clap/releases/tag/0.11.0',
  ]
  static override strict = false
  static override args = { spec: Args.string({ description: 'One or more packages', required: true }) }
  static override flags = {
    as: Flags.string({ summary: 'The key to give it in the manifest', helpValue: '<key>' }),
    save: Flags.boolean({ summary: 'Accepted from a `zig fetch` line. --save=<key> is --as <key>' }),
    'save-exact': Flags.boolean({ summary: 'Pin the revision, and record no range or branch' }),
    lazy: Flags.boolean({ summary: 'Fetch it only for builds that ask for it' }),
    ...wireFlag,
    ...checkFlag,
    ...registryFlag,
    ...offlineFlag,
    ...linkFlag,
    ...jsonFlag,
  }

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(Add, withoutFetchLine(this.argv))
    const result = await this.within(flags, (context) =>
      add(context, argv.map(String), { ...flags, exact: flags['save-exact'] }),
    )
    const lines = result.dependencies.flatMap(addedLines)
    this.report(flags, result, [...lines, installSummary(result)])
    const [first] = result.dependencies
    if (first && !flags.json && isTerminal(process.stderr))
      this.progress.info(`\`zpm doc ${first.key}\` shows how to use it`)
  }
}

export class Remove extends ZpmCommand {
  static override summary = 'Remove dependencies'
  static override examples = ['zpm remove clap']
  static override strict = false
  static override args = { key: Args.string({ description: 'One or more keys of the manifest', required: true }) }
  static override flags = { ...wireFlag, ...offlineFlag, ...linkFlag, ...jsonFlag }

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(Remove)
    const keys = argv.map(String)
    const result = await this.within(flags, (context) => remove(context, keys, flags))
    this.report(flags, { keys, ...result }, [`Removed ${keys.join(', ')} from the manifest`, installSummary(result)])
  }
}

export class Install extends ZpmCommand {
  static override summary = 'Fetch and verify what the manifest needs, and write zpm.lock'
  static override examples = ['zpm install', 'zpm install --all --offline']
  static override flags = { ...oclifFlags(INSTALL_FLAGS), ...jsonFlag }

  async run(): Promise<void> {
    const { flags } = await this.parse(Install)
    const { json: _, ...installFlags } = flags
    const result = await runInstall(installFlags, this.config, this.progress)
    this.report(flags, result, [installSummary(result)])
  }
}

export class Ci extends ZpmCommand {
  static override summary = 'Install exactly what zpm.lock says, or fail'
  static override description = 'The same as `install --locked`. It rehashes zig-pkg/ and restores what was edited.'
  static override examples = ['zpm ci', 'zpm ci --all']
  static override flags = Install.flags

  async run(): Promise<void> {
    const { flags } = await this.parse(Ci)
    const result = await runInstall({ ...flags, locked: true }, this.config, this.progress)
    this.report(flags, result, [installSummary(result)])
  }
}
