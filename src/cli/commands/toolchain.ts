import { Args, Flags } from '@oclif/core'
import { formatBytes, inMember, plural, ZIG_SOURCES } from '../../core/index.js'
import {
  installCompiler,
  listCompilers,
  migrate,
  pinCompiler,
  type UpgradedDependency,
  type UpgradeResult,
  uninstallCompiler,
  upgradeCompiler,
  whichCompiler,
} from '../../workflows/index.js'
import { checkFlag, jsonFlag, offlineFlag, ZpmCommand } from '../command.js'
import { describeDistance } from '../distances.js'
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

export class ToolchainUninstall extends ZpmCommand {
  static override summary = 'Remove a downloaded compiler'
  static override description = 'A project that needs it downloads it again.'
  static override examples = ['zpm toolchain uninstall 0.14.1']
  static override args = {
    version: Args.string({ description: 'Such as 0.15.2, or 0.15 if you have only one', required: true }),
  }
  static override flags = jsonFlag

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ToolchainUninstall)
    const result = await this.within(flags, (context) => uninstallCompiler(context, args.version), { standalone: true })
    this.report(flags, result, [`Removed Zig ${result.version} (${formatBytes(result.bytes)})`])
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

function upgradeRow(dependency: UpgradedDependency): string[] {
  const { member, key, status, current, revision, reason } = dependency
  const outcome = { fits: 'stays', moves: revision ?? '?', none: 'none yet', unknown: 'unknown' }[status]
  return [inMember(key, member), current ?? '?', outcome, reason ?? describeDistance(dependency)]
}

function ownCodeLine({ to, project: { status, reason } }: UpgradeResult): string {
  if (status === 'passes') return `Your own code passes the check with Zig ${to}`
  return status === 'fails'
    ? `The project does not compile with Zig ${to} yet: ${reason}`
    : `zpm cannot tell whether your own code compiles with Zig ${to}: ${reason}`
}

function zlsLines({ zls, to }: UpgradeResult): string[] {
  if (zls === 'exists') return []
  return zls === 'none'
    ? [`There is no ZLS for Zig ${to} yet. Until there is, \`zpm zls\` takes the nearest, which may show false errors`]
    : [`zpm knows of no ZLS for Zig ${to}, and could not ask for one. Without one, \`zpm zls\` takes the nearest`]
}

export class ToolchainUpgrade extends ZpmCommand {
  static override summary = 'Move the project to another Zig, and each dependency to a revision that fits it'
  static override examples = ['zpm toolchain upgrade --dry-run', 'zpm toolchain upgrade 0.17']
  static override args = { version: Args.string({ description: 'Such as 0.17.1, 0.17 or master; latest by default' }) }
  static override flags = {
    'dry-run': Flags.boolean({ summary: 'Only show which revision of each dependency fits' }),
    ...checkFlag,
    ...downloadFlags,
  }

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ToolchainUpgrade)
    const result = await this.within(flags, (context) =>
      upgradeCompiler(context, args.version, { dryRun: flags['dry-run'] }),
    )
    const { from, to, dependencies, install } = result
    const rows = dependencies.map(upgradeRow)
    this.report(flags, result, [
      ...(rows.length > 0 ? table([['Package', 'Current', `For Zig ${to}`, ''], ...rows]) : []),
      `${install ? 'Moved' : 'Would move'} the project from Zig ${from} to ${to}`,
      ...(install ? [installSummary(install)] : []),
      ownCodeLine(result),
      ...zlsLines(result),
    ])
    const stuck = dependencies.filter(({ status }) => status === 'none').map(({ member, key }) => inMember(key, member))
    if (install && stuck.length > 0) {
      this.progress.warn(`No revision of ${stuck.join(', ')} fits Zig ${to} yet, so the project may not build`)
    }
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
