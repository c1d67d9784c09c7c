import { Args, Flags } from '@oclif/core'
import { listSome } from '../../core/index.js'
import { outsideTree } from '../../module-tree/index.js'
import { endPatch, type PatchResult, savePatch } from '../../workflows/index.js'
import { jsonFlag, linkFlag, offlineFlag, ZpmCommand } from '../command.js'

function summaryOf({ status, key, file, folder, files }: PatchResult): string {
  switch (status) {
    case 'saved':
      return `Saved ${file}, which changes ${listSome(files)}`
    case 'recorded':
      return `Recorded ${file}, which changes ${listSome(files) || 'nothing'}`
    case 'unchanged':
      return `${file} already holds every edit in ${folder}`
    case 'unedited':
      return `${key} has no edits yet. Edit it in ${folder}, and run this again`
    case 'removed':
      return `Removed ${file}, the patch of ${key}`
  }
}

export class Patch extends ZpmCommand {
  static override summary = 'Save your edits to a package in zig-pkg/ as a patch'
  static override description = 'Every install then applies the patch to the copy of that package in this project.'
  static override examples = ['zpm patch vec', 'zpm patch vec@1.2.0', 'zpm patch vec --remove']
  static override args = {
    name: Args.string({ description: "A package's name, name@version, key or hash", required: true }),
  }
  static override flags = {
    remove: Flags.boolean({ summary: 'End the patch, and delete its file' }),
    ...offlineFlag,
    ...linkFlag,
    ...jsonFlag,
  }

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Patch)
    const work = flags.remove ? endPatch : savePatch
    const result = await this.within(flags, (context) => work(context, args.name), { cwd: outsideTree(process.cwd()) })
    this.report(flags, result, [summaryOf(result)])
  }
}
