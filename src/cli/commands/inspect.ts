import { Args, Flags } from '@oclif/core'
import { listSome, plural } from '../../core/index.js'
import { hashOfSpec, infoOfSpec, type PackageInfo, verify, zonFileAsJson } from '../../workflows/index.js'
import { checkFlag, jsonFlag, offlineFlag, registryFlag, ZpmCommand } from '../command.js'
import { table } from '../output.js'

const specArgument = { spec: Args.string({ description: 'A package', default: '.' }) }

export class Hash extends ZpmCommand {
  static override summary = "Print a package's hash"
  static override examples = ['zpm hash .', 'zpm hash https://example.com/lib.tar.gz --legacy']
  static override args = specArgument
  static override flags = { legacy: Flags.boolean({ summary: 'Print the 1220… form' }), ...offlineFlag, ...jsonFlag }

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Hash)
    const index = await this.within(flags, (context) => hashOfSpec(context, args.spec), { lenient: true })
    const hash = flags.legacy ? index.legacyHash : index.hash
    this.report(flags, { hash }, [hash])
  }
}

function infoLines(info: PackageInfo): string[] {
  const facts = Object.entries({
    name: info.name,
    version: info.version,
    description: info.description,
    licence: info.licenses?.join(', '),
    date: info.date,
    folder: info.folder,
    fingerprint: info.fingerprint,
    'minimum Zig': info.minimumZigVersion,
    url: info.url,
    hash: info.hash,
    modules: info.modules.map(({ name }) => name).join(', '),
    versions: info.versions.map(({ version, yanked }) => (yanked ? `${version} (yanked)` : version)).join(', '),
  }).flatMap(([label, value]) => (value ? [[`${label}:`, value]] : []))
  const dependencies = Object.entries(info.dependencies).map(([key, { spec, url, path, lazy }]) => {
    return [`  ${key}`, `${spec ?? url ?? path}${lazy ? ' (lazy)' : ''}`]
  })
  return [...table(facts), ...(dependencies.length > 0 ? ['dependencies:', ...table(dependencies)] : [])]
}

export class Info extends ZpmCommand {
  static override summary = 'Describe a package, or a dependency of the project'
  static override examples = ['zpm info clap', 'zpm info ../lib --json']
  static override args = specArgument
  static override flags = { ...checkFlag, ...registryFlag, ...offlineFlag, ...jsonFlag }

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Info)
    const info = await this.within(flags, (context) => infoOfSpec(context, args.spec), { lenient: true })
    this.report(flags, info, infoLines(info))
  }
}

export class Zon extends ZpmCommand {
  static override summary = 'Print a ZON file as JSON'
  static override examples = ['zpm zon build.zig.zon']
  static override args = { file: Args.string({ description: 'The file, or - for standard input', required: true }) }
  static override flags = jsonFlag

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Zon)
    const json = await this.within(flags, ({ settings }) => zonFileAsJson(args.file, settings), { standalone: true })
    process.stdout.write(`${json}\n`)
  }
}

export class Verify extends ZpmCommand {
  static override summary = 'Check every file in zig-pkg/ against the lockfile'
  static override examples = ['zpm verify']
  static override flags = { ...offlineFlag, ...jsonFlag }

  async run(): Promise<void> {
    const { flags } = await this.parse(Verify)
    const result = await this.within(flags, verify)
    const where = result.members ? `, in the trees of ${listSome(result.members)}` : ''
    this.report(flags, result, [
      `Verified ${plural(result.files, 'file')} in ${plural(result.packages, 'package')}${where}`,
    ])
  }
}
