import { Args, Flags } from '@oclif/core'
import { dedupe, outdated, update } from '../../workflows/index.js'
import { jsonFlag, linkFlag, offlineFlag, ZpmCommand } from '../command.js'
import { table } from '../output.js'
import { installSummary } from '../summaries.js'

export class Update extends ZpmCommand {
  static override summary = 'Move dependencies to newer versions'
  static override description =
    'A range stays a range, and an exact pin of a repository moves within its compatible line or along its branch.'
  static override examples = ['zpm update', 'zpm update clap --latest']
  static override strict = false
  static override args = { key: Args.string({ description: 'What to update; everything by default' }) }
  static override flags = {
    latest: Flags.boolean({ summary: 'Go beyond the range, and rewrite it' }),
    ...offlineFlag,
    ...linkFlag,
    ...jsonFlag,
  }

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(Update)
    const result = await this.within(flags, (context) => update(context, argv.map(String), flags))
    const lines = result.updated.map(({ key, from, to }) => `Updated ${key} ${from ?? '?'} -> ${to ?? '?'}`)
    this.report(flags, result, [...lines, installSummary(result)])
  }
}

export class Outdated extends ZpmCommand {
  static override summary = 'List dependencies that have newer versions'
  static override examples = ['zpm outdated']
  static override flags = { ...offlineFlag, ...jsonFlag }

  async run(): Promise<void> {
    const { flags } = await this.parse(Outdated)
    const result = await this.within(flags, outdated)
    for (const { key, reason } of result.unchecked) this.progress.warn(`${key} was not checked: ${reason}`)
    const rows = result.dependencies.map(({ key, current, wanted, latest, branch }) => {
      return [key, current ?? '?', wanted ?? '-', latest ?? '-', branch === null ? '' : `(branch ${branch})`]
    })
    this.report(
      flags,
      result,
      rows.length > 0
        ? table([['Package', 'Current', 'In range', 'Latest', ''], ...rows])
        : [result.unchecked.length > 0 ? 'Nothing that was checked is outdated' : 'Nothing is outdated'],
    )
  }
}

export class Dedupe extends ZpmCommand {
  static override summary = 'Write overrides so that compatible duplicates become one package'
  static override examples = ['zpm dedupe']
  static override flags = {
    all: Flags.boolean({ summary: 'Fetch lazy dependencies, and look below them too' }),
    ...offlineFlag,
    ...linkFlag,
    ...jsonFlag,
  }

  async run(): Promise<void> {
    const { flags } = await this.parse(Dedupe)
    const result = await this.within(flags, (context) => dedupe(context, flags))
    const lines = result.overrides.map(
      ({ key, version, replaces }) => `Override ${key}: ${version} replaces ${replaces.join(', ')}`,
    )
    this.report(flags, result, [...(lines.length > 0 ? lines : ['No compatible duplicates']), installSummary(result)])
  }
}
