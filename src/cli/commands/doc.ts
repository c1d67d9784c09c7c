import { Args } from '@oclif/core'
import { documentation } from '../../doc/index.js'
import { jsonFlag, offlineFlag, ZpmCommand } from '../command.js'
import { docLines } from '../doc-lines.js'

export class Doc extends ZpmCommand {
  static override summary = "Show a dependency's README and public names, or one declaration"
  static override examples = ['zpm doc clap', 'zpm doc clap.parse', 'zpm doc std.ArrayList.append']
  static override args = {
    name: Args.string({ description: 'A key, an import name or std, and after a dot, a name in it', required: true }),
  }
  static override flags = { ...offlineFlag, ...jsonFlag }

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Doc)
    const page = await this.within(flags, (context) => documentation(context, args.name))
    this.report(flags, page, docLines(page))
    for (const note of page.notes) this.progress.info(note)
  }
}
