import { Args } from '@oclif/core'
import { installShims, SHIM_NAMES, type Shim, uninstallShims } from '../../shims/index.js'
import { jsonFlag, ZpmCommand } from '../command.js'

const nameArgument = { name: Args.string({ description: 'Only this one', options: [...SHIM_NAMES] }) }

const namesOf = (given: string | undefined): Shim['name'][] => SHIM_NAMES.filter((name) => name === (given ?? name))

const lineOf = ({ path, status }: Shim): string =>
  ({
    installed: `Installed ${path}`,
    updated: `Updated ${path}`,
    unchanged: `${path} is up to date`,
    removed: `Removed ${path}`,
    absent: `There is no ${path}`,
    foreign: `Left ${path}, which is no shim of zpm's`,
  })[status]

export class ShimInstall extends ZpmCommand {
  static override summary = 'Put a zig and a zls on PATH that run those of the project they are started in'
  static override description = 'They go to ZPM_BIN_DIR, by default ~/.local/bin.'
  static override examples = ['zpm shim install', 'zpm shim install zls']
  static override args = nameArgument
  static override flags = jsonFlag

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ShimInstall)
    const result = await this.within(flags, (context) => installShims(context, this.config.root, namesOf(args.name)), {
      standalone: true,
    })
    this.report(flags, result, result.shims.map(lineOf))
  }
}

export class ShimUninstall extends ZpmCommand {
  static override summary = 'Remove the zig and zls that `shim install` wrote'
  static override examples = ['zpm shim uninstall']
  static override args = nameArgument
  static override flags = jsonFlag

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ShimUninstall)
    const result = await this.within(flags, (context) => uninstallShims(context, namesOf(args.name)), {
      standalone: true,
    })
    this.report(flags, result, result.shims.map(lineOf))
  }
}
