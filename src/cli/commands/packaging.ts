import { Args, Flags } from '@oclif/core'
import { plural } from '../../core/index.js'
import { EXPORT_FORMATS, type ExportFormat } from '../../exports/index.js'
import { exportGraph, vendor } from '../../workflows/index.js'
import { jsonFlag, offlineFlag, ZpmCommand } from '../command.js'

export class Export extends ZpmCommand {
  static override summary = 'Describe every package for Nix, Flatpak or an SBOM'
  static override description = 'Lazy dependencies, overrides, patches and all members of a workspace are included.'
  static override examples = [
    'zpm export nix --output deps.nix',
    'zpm export flatpak --output zig-sources.json --check',
    'zpm export cyclonedx > sbom.json',
  ]
  static override args = {
    format: Args.string({ description: 'The format', options: [...EXPORT_FORMATS], required: true }),
  }
  static override flags = {
    output: Flags.string({ char: 'o', summary: 'Write this file, and not to stdout', helpValue: '<file>' }),
    check: Flags.boolean({ summary: 'Write nothing, and fail if that file is out of date', dependsOn: ['output'] }),
    'skip-unavailable': Flags.boolean({ summary: 'Leave out lazy packages that cannot be fetched' }),
    ...offlineFlag,
    ...jsonFlag,
  }

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Export)
    const options = { output: flags.output, check: flags.check, skipUnavailable: flags['skip-unavailable'] }
    const result = await this.within(flags, (context) => exportGraph(context, args.format as ExportFormat, options))
    const { file, changed, packages, text } = result
    if (file === null && !flags.json) process.stdout.write(text)
    else
      this.report(flags, result, [
        changed ? `Wrote ${file}, with ${plural(packages, 'package')}` : `${file} is up to date`,
      ])
  }
}

export class Vendor extends ZpmCommand {
  static override summary = 'Unpack every package into a folder, for zig build --system'
  static override description = 'A second run changes only what has changed, and removes only what zpm wrote.'
  static override examples = ['zpm vendor vendor && zig build --system vendor']
  static override args = { folder: Args.string({ description: 'The folder to fill', required: true }) }
  static override flags = { ...offlineFlag, ...jsonFlag }

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Vendor)
    const result = await this.within(flags, (context) => vendor(context, args.folder))
    const { folder, written, unchanged, removed } = result
    this.report(flags, result, [
      `Wrote ${plural(written.length, 'package')} to ${folder}; ${unchanged.length} unchanged, ${removed.length} removed`,
    ])
  }
}
