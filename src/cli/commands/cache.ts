import path from 'node:path'
import { Args, Errors, Flags } from '@oclif/core'
import { formatBytes, plural } from '../../core/index.js'
import { cacheInfo, pruneCache } from '../../workflows/index.js'
import { jsonFlag, ZpmCommand } from '../command.js'
import { table } from '../output.js'

const sizeFlag = Flags.custom<number>({
  parse: async (text) => {
    const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([kmgt]?)b?$/i.exec(text) ?? []
    if (amount === undefined) throw new Errors.CLIError('Expected a size such as 500MB or 2GB')
    return Number(amount) * 1000 ** ['', 'k', 'm', 'g', 't'].indexOf(unit.toLowerCase())
  },
})

export class CacheDir extends ZpmCommand {
  static override summary = "Print the cache's folder"
  static override examples = ['zpm cache dir']
  static override flags = jsonFlag

  async run(): Promise<void> {
    const { flags } = await this.parse(CacheDir)
    const folder = await this.within(flags, ({ settings }) => settings.cache_dir, { standalone: true })
    this.report(flags, { folder }, [folder])
  }
}

export class CacheInfo extends ZpmCommand {
  static override summary = "Show the size of the cache, and of Zig's build caches"
  static override examples = ['zpm cache info']
  static override flags = jsonFlag

  async run(): Promise<void> {
    const { flags } = await this.parse(CacheInfo)
    const info = await this.within(flags, cacheInfo, { lenient: true })
    const unused = `${info.unusedPackages} unused (${formatBytes(info.unusedBytes)})`
    const rows = [
      [formatBytes(info.bytes), info.folder, `${plural(info.packages, 'package')}, ${unused}`],
      ...info.zls.map(({ version, folder, bytes }) => [formatBytes(bytes), folder, `ZLS ${version}`]),
      ...info.buildCaches.map(({ folder, bytes }) => [formatBytes(bytes), folder, 'build output']),
    ]
    this.report(flags, info, table(rows))
  }
}

export class CachePrune extends ZpmCommand {
  static override summary = 'Remove packages that no project on this machine uses'
  static override examples = ['zpm cache prune', 'zpm cache prune --build-caches --older-than 30']
  static override flags = {
    'older-than': Flags.integer({
      summary: 'Spare what was used in the last so many days',
      min: 0,
      helpValue: '<days>',
    }),
    'max-size': sizeFlag({ summary: 'Remove the oldest, and stop at this size', helpValue: '<size>' }),
    'build-caches': Flags.boolean({ summary: "Include Zig's build output, global and in each known project" }),
    'dry-run': Flags.boolean({ summary: 'Only say what would go' }),
    ...jsonFlag,
  }

  async run(): Promise<void> {
    const { flags } = await this.parse(CachePrune)
    const dryRun = flags['dry-run']
    const options = {
      olderThanDays: flags['older-than'],
      maxBytes: flags['max-size'],
      buildCaches: flags['build-caches'],
      dryRun,
    }
    const result = await this.within(flags, (context) => pruneCache(context, options), {
      lenient: true,
      exclusive: true,
    })
    const total = `${dryRun ? 'Would remove' : 'Removed'} ${plural(result.removed.length, 'entry', 'entries')}`
    this.report(flags, result, [
      ...result.removed.map((name) => `- ${name}`),
      `${total} (${formatBytes(result.bytes)})`,
    ])
  }
}

export class CacheAdd extends ZpmCommand {
  static override summary = 'Put an archive that you downloaded into the store'
  static override description = 'Any entry with its hash then installs without a download.'
  static override examples = ['zpm cache add ~/Downloads/lib-1.0.0.tar.gz']
  static override args = { archive: Args.string({ description: 'The archive', required: true }) }
  static override flags = jsonFlag

  async run(): Promise<void> {
    const { args, flags } = await this.parse(CacheAdd)
    const { hash } = await this.within(flags, ({ fetcher }) => fetcher.byHand(path.resolve(args.archive)), {
      standalone: true,
    })
    this.report(flags, { hash }, [hash])
  }
}
