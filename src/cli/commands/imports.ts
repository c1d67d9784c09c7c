import { Args, Flags } from '@oclif/core'
import { describeChange, describeEdit } from '../../auto-imports/index.js'
import { listSome, plural } from '../../core/index.js'
import {
  addImports,
  fixImports,
  freezeImports,
  type ImportsResult,
  listImports,
  removeImports,
  upgradeImports,
} from '../../workflows/index.js'
import { jsonFlag, offlineFlag, ZpmCommand } from '../command.js'
import { table } from '../output.js'

const sharedFlags = { ...offlineFlag, ...jsonFlag }
const entryArgument = (required: boolean) => ({
  entry: Args.string({
    description: 'One name (std.mem.Allocator), a namespace (std.testing.*), a module, or a .zig file',
    required,
  }),
})

function changeLines({ entries, gained, lost, rebound, files }: ImportsResult): string[] {
  const summary = (verb: string, changes: ImportsResult['gained']): string[] => [
    ...(changes.length > 0
      ? [`${verb} ${plural(changes.length, 'name')}: ${listSome(changes.map(({ name }) => name))}`]
      : []),
    ...changes
      .filter(({ places }) => verb === 'Rebound' || places.length > 0)
      .map((change) => `  ${describeChange(change)}`),
  ]
  return [
    `Auto-imports: ${entries.join(', ') || 'none'}`,
    ...summary('Gained', gained),
    ...summary('Lost', lost),
    ...summary('Rebound', rebound),
    ...files.map(describeEdit),
  ]
}

export class ImportsAdd extends ZpmCommand {
  static override summary = 'Add a source of names, and pin the names that it has'
  static override examples = [
    'zpm imports add std',
    'zpm imports add std.Thread "std.testing.*"',
    'zpm imports add foo src/imports.zig',
  ]
  static override strict = false
  static override args = entryArgument(true)
  static override flags = sharedFlags

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(ImportsAdd)
    const result = await this.within(flags, (context) => addImports(context, argv.map(String)))
    this.report(flags, result, changeLines(result))
  }
}

export class ImportsRemove extends ZpmCommand {
  static override summary = 'Remove a source of names'
  static override examples = ['zpm imports remove foo']
  static override strict = false
  static override args = entryArgument(true)
  static override flags = sharedFlags

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(ImportsRemove)
    const result = await this.within(flags, (context) => removeImports(context, argv.map(String)))
    this.report(flags, result, changeLines(result))
  }
}

export class ImportsUpgrade extends ZpmCommand {
  static override summary = 'Pin the newest module and names of each source'
  static override examples = ['zpm imports upgrade', 'zpm imports upgrade bar --allow-rebind']
  static override strict = false
  static override args = entryArgument(false)
  static override flags = {
    'allow-rebind': Flags.boolean({ summary: 'Let a name in use change its provider, or lose it' }),
    ...sharedFlags,
  }

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(ImportsUpgrade)
    const result = await this.within(flags, (context) =>
      upgradeImports(context, argv.map(String), flags['allow-rebind'] === true),
    )
    this.report(flags, result, changeLines(result))
  }
}

export class ImportsList extends ZpmCommand {
  static override summary = 'Show each name, its provider and what it hides'
  static override examples = ['zpm imports list']
  static override flags = sharedFlags

  async run(): Promise<void> {
    const { flags } = await this.parse(ImportsList)
    const names = await this.within(flags, listImports)
    const rows = names.map(({ name, provider, hides }) => [
      name,
      provider,
      hides.length > 0 ? `hides ${hides.join(', ')}` : '',
    ])
    this.report(flags, { names }, table(rows))
  }
}

export class ImportsFix extends ZpmCommand {
  static override summary = 'Bring the import block of each source file up to date'
  static override examples = ['zpm imports fix']
  static override flags = sharedFlags

  async run(): Promise<void> {
    const { flags } = await this.parse(ImportsFix)
    const result = await this.within(flags, (context) =>
      fixImports(context, this.id === 'imports:check' ? 'check' : 'write'),
    )
    this.report(
      flags,
      result,
      result.files.length > 0 ? result.files.map(describeEdit) : ['Every import block is up to date'],
    )
  }
}

export class ImportsCheck extends ImportsFix {
  static override summary = 'Fail if an import block is out of date, and write nothing'
  static override examples = ['zpm imports check']
}

export class ImportsFreeze extends ZpmCommand {
  static override summary = "Write this library's auto-import module for its current version"
  static override examples = ['zpm imports freeze']
  static override flags = jsonFlag

  async run(): Promise<void> {
    const { flags } = await this.parse(ImportsFreeze)
    const result = await this.within(flags, freezeImports)
    const { module, file, names } = result
    const unchanged = `${module} exists already and stays as it is. New names need a new minor version`
    this.report(flags, result, [file === null ? unchanged : `Wrote ${file} with ${plural(names.length, 'name')}`])
  }
}
