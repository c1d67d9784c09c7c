import { Args, Flags } from '@oclif/core'
import { formatBytes, plural } from '../../core/index.js'
import type { Packed, Published } from '../../packing/index.js'
import { pack, publish, publishWorkspace, search, yank } from '../../workflows/index.js'
import { compileFlag, jsonFlag, memberFlags, registryFlag, ZpmCommand } from '../command.js'
import { table } from '../output.js'

function contents({ files, bytes, hash }: Packed): string {
  return `${plural(files.length, 'file')}, ${formatBytes(bytes)}, ${hash}`
}

function publishedLine(result: Published, dryRun: boolean): string {
  const { name, version, registry } = result
  return `${dryRun ? 'Would publish' : 'Published'} ${name} ${version}${registry ? ` to ${registry}` : ''} (${contents(result)})`
}

export class Pack extends ZpmCommand {
  static override summary = 'Check the package, and write the archive that `publish` would send'
  static override examples = ['zpm pack', 'zpm pack --output /tmp/lib.tar.gz']
  static override flags = {
    output: Flags.string({ char: 'o', summary: 'The file to write', helpValue: '<file>' }),
    package: memberFlags.package,
    ...compileFlag,
    ...registryFlag,
    ...jsonFlag,
  }

  async run(): Promise<void> {
    const { flags } = await this.parse(Pack)
    const packed = await this.within(flags, (context) => pack(context, flags))
    this.progress.info(contents(packed))
    this.report(flags, packed, [packed.file])
  }
}

export class Publish extends ZpmCommand {
  static override summary = 'Check the package, and publish it to a registry'
  static override examples = ['zpm publish --dry-run', 'zpm publish --scope acme', 'zpm publish --workspace']
  static override flags = {
    'dry-run': Flags.boolean({ summary: 'Do everything but the upload' }),
    scope: Flags.string({ summary: 'Publish as @scope/name' }),
    ...memberFlags,
    ...compileFlag,
    ...registryFlag,
    ...jsonFlag,
  }

  async run(): Promise<void> {
    const { flags } = await this.parse(Publish)
    const dryRun = flags['dry-run']
    const options = { ...flags, dryRun }
    if (flags.workspace && flags.package === undefined) {
      const all = await this.within(flags, (context) => publishWorkspace(context, options))
      const skipped = all.skipped.map(
        ({ name, version, path, reason }) => `Skipped ${name} ${version} (${path}): ${reason}`,
      )
      return this.report(flags, all, [...skipped, ...all.published.map((result) => publishedLine(result, dryRun))])
    }
    const result = await this.within(flags, (context) => publish(context, options))
    this.report(flags, result, [...(dryRun ? result.files : []), publishedLine(result, dryRun)])
  }
}

export class Yank extends ZpmCommand {
  static override summary = 'Withdraw a version: lockfiles keep it, and nothing else picks it'
  static override examples = ['zpm yank vec@1.1.0', 'zpm yank vec@1.1.0 --undo']
  static override args = {
    release: Args.string({ description: "name@version, or a version of this project's", required: true }),
  }
  static override flags = { undo: Flags.boolean({ summary: 'Offer it again' }), ...registryFlag, ...jsonFlag }

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Yank)
    const result = await this.within(flags, (context) => yank(context, args.release, flags.undo === true))
    this.report(flags, result, [`${result.yanked ? 'Yanked' : 'Restored'} ${result.name} ${result.version}`])
  }
}

export class Search extends ZpmCommand {
  static override summary = 'Search the registry, or the built-in catalogue if none is set'
  static override examples = ['zpm search http', 'zpm search']
  static override strict = false
  static override args = { words: Args.string({ description: 'What to look for' }) }
  static override flags = { ...registryFlag, ...jsonFlag }

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(Search)
    const packages = await this.within(flags, (context) => search(context, argv.join(' ')), {
      lenient: true,
    })
    if (packages.length === 0) this.progress.info('Nothing was found')
    this.report(
      flags,
      { packages },
      table(
        packages.map(({ name, version, source, changed, description }) => [
          name,
          version ?? source,
          changed ?? '',
          description ?? '',
        ]),
      ),
    )
  }
}
