import { Args } from '@oclif/core'
import { link, listLinks, unlink } from '../../workflows/index.js'
import { jsonFlag, offlineFlag, ZpmCommand } from '../command.js'

export class Link extends ZpmCommand {
  static override summary = 'Build with a folder in place of a package, on this machine only'
  static override description =
    'It changes no committed file, and `ci` and `--locked` never use it. With no folder, it lists the links.'
  static override examples = ['zpm link ../vec', 'zpm link']
  static override args = {
    folder: Args.string({ description: 'A checkout of a package that the project depends on, directly or not' }),
  }
  static override flags = { ...offlineFlag, ...jsonFlag }

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Link)
    const { folder } = args
    if (folder === undefined) {
      const result = await this.within(flags, listLinks)
      const lines = result.links.map(({ key, folder }) => `${key} -> ${folder}`)
      return this.report(flags, result, lines.length > 0 ? lines : ['The project has no links'])
    }
    const result = await this.within(flags, (context) => link(context, folder))
    this.report(flags, result, [`Linked ${result.key} to ${result.folder}`])
  }
}

export class Unlink extends ZpmCommand {
  static override summary = 'End a link, and build with the locked package again'
  static override examples = ['zpm unlink vec']
  static override args = {
    key: Args.string({ description: "The package's name or key, or the linked folder", required: true }),
  }
  static override flags = { ...offlineFlag, ...jsonFlag }

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Unlink)
    const result = await this.within(flags, (context) => unlink(context, args.key))
    this.report(flags, result, [`Unlinked ${result.key} from ${result.folder}`])
  }
}
