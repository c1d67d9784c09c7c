import { Args, Flags } from '@oclif/core'
import { diffPackage, diffSource } from '../../diff/index.js'
import { jsonFlag, offlineFlag, ZpmCommand } from '../command.js'
import { markdownPatch, markdownReport, printablePatch, terminalReport } from '../diff-report.js'

export class Diff extends ZpmCommand {
  static override summary = 'Show what moving a dependency would change, and where the project uses it'
  static override examples = [
    'zpm diff clap',
    'zpm diff clap latest --markdown',
    'zpm diff clap 0.11.0',
    'zpm diff clap master --source',
  ]
  static override args = {
    key: Args.string({ description: 'The dependency', required: true }),
    revision: Args.string({
      description:
        'A version, range, branch, tag, commit, URL or folder, or `latest`; by default, where `update` would go',
    }),
  }
  static override flags = {
    markdown: Flags.boolean({ summary: 'Print Markdown, as for a pull request', exclusive: ['json'] }),
    source: Flags.boolean({ summary: 'Print the whole patch' }),
    'no-check': Flags.boolean({ summary: 'Start no compiler, and compare only the source' }),
    ...offlineFlag,
    ...jsonFlag,
  }

  async run(): Promise<void> {
    const { args, flags: all } = await this.parse(Diff)
    // Elsewhere `--source` is the setting that says where compilers come from.
    const { source, ...flags } = all
    const request = { key: args.key, revision: args.revision }
    if (source && !flags.json && !flags.markdown) {
      const { patch, notes } = await this.within(flags, (context) => diffSource(context, request))
      for (const note of notes) this.progress.warn(note)
      process.stdout.write(printablePatch(patch))
      return
    }
    const result = await this.within(flags, (context) => diffPackage(context, request, source))
    if (flags.markdown)
      process.stdout.write(`${markdownReport(result).join('\n')}\n${result.patch ? markdownPatch(result.patch) : ''}`)
    else this.report(flags, result, terminalReport(result))
    if (args.revision === undefined && result.from.hash === result.to.hash)
      this.progress.info(`To look beyond its range, run \`zpm diff ${args.key} latest\``)
  }
}
