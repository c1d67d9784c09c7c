import { Args, Flags } from '@oclif/core'
import { plural, ZIG_SOURCES } from '../../core/index.js'
import { installCompiler, listCompilers, migrate, pinCompiler, whichCompiler } from '../../workflows/index.js'
import { jsonFlag, offlineFlag, ZpmCommand } from '../command.js'
import { table } from '../output.js'
import { installSummary } from '../summaries.js'

const versionArgument = {
  version: Args.string({ description: "Such as 0.15.2, 0.15, latest or master; the project's by default" }),
}
const downloadFlags = {
  source: Flags.option({ options: ZIG_SOURCES, summary: 'Where to get it, after the mirrors' })(),
  ...offlineFlag,
  ...jsonFlag,
}

export class ToolchainList extends ZpmCommand {
  static override summary = 'List the compilers on this machine'
  static override examples = ['zpm toolchain list']
  static override flags = jsonFlag

  async run(): Promise<void> {
    const { flags } = await this.parse(ToolchainList)
    const compilers = await this.within(flags, listCompilers, { lenient: true })
    this.report(
      flags,
      { compilers },
      table(compilers.map(({ active, version, source, path }) => [active ? '*' : ' ', version, source, path ?? ''])),
    )
  }
}

export class ToolchainWhich extends ZpmCommand {
  static override summary = 'Say which compiler this folder gets, and why'
  static override examples = ['zpm toolchain which']
  static override flags = jsonFlag

  async run(): Promise<void> {
    const { flags } = await this.parse(ToolchainWhich)
    const which = await this.within(flags, whichCompiler)
    this.report(flags, which, [
      which.path === null
        ? `Zig ${which.version}: the first build downloads it`
        : `Zig ${which.version} (${which.source}): ${which.path}`,
      `Chosen because ${which.reason}`,
      ...(which.findings ?? []).map((finding) => `  ${finding}`),
    ])
  }
}

export class ToolchainInstall extends ZpmCommand {
  static override summary = 'Download and verify a compiler'
  static override examples = ['zpm toolchain install 0.15.2', 'zpm toolchain install latest --source pypi']
  static override args = versionArgument
  static override flags = downloadFlags

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ToolchainInstall)
    const compiler = await this.within(flags, (context) => installCompiler(context, args.version))
    this.report(flags, compiler, [`Zig ${compiler.version} is at ${compiler.path}`])
  }
}

export class ToolchainPin extends ZpmCommand {
  static override summary = 'Pin the project to one compiler, and lock its digests'
  static override examples = ['zpm toolchain pin 0.15.2']
  static override args = versionArgument
  static override flags = downloadFlags

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ToolchainPin)
    const pinned = await this.within(flags, (context) => pinCompiler(context, args.version))
    this.report(flags, pinned, [
      `Pinned Zig ${pinned.version}, with the digests of ${plural(pinned.archives, 'archive')}`,
    ])
  }
}

export class Migrate extends ZpmCommand {
  static override summary = "Rewrite the project's legacy 1220… hashes for Zig 0.16"
  static override description = 'An old manifest also gets an enum name and a fingerprint.'
  static override examples = ['zpm migrate']
  static override flags = { ...offlineFlag, ...jsonFlag }

  async run(): Promise<void> {
    const { flags } = await this.parse(Migrate)
    const result = await this.within(flags, migrate)
    const summary = result.files.length > 0 ? `Migrated ${result.files.join(', ')}` : 'Nothing to migrate'
    this.report(flags, result, [
      ...result.hashes.map(({ key, to }) => `${key}: ${to}`),
      summary,
      installSummary(result),
    ])
  }
}
