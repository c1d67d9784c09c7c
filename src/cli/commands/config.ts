import fs from 'node:fs'
import { Args, Flags } from '@oclif/core'
import {
  type ConfigScope,
  configPath,
  getConfig,
  listConfig,
  type ShownSetting,
  setConfig,
  unsetConfig,
} from '../../workflows/index.js'
import { jsonFlag, ZpmCommand } from '../command.js'
import { safe, table } from '../output.js'

const keyArgument = {
  key: Args.string({ description: 'A setting, or an entry such as scopes.@acme', required: true, ignoreStdin: true }),
}

const fileFlags = { project: Flags.boolean({ summary: "The manifest's .zpm, not your own file" }), ...jsonFlag }

/** The value in the form that `zpm config set` and the variables accept. */
function valueText({ value }: ShownSetting): string {
  if (value === null) return ''
  if (typeof value !== 'object' || Array.isArray(value)) return String(value)
  return Object.entries(value)
    .map((pair) => pair.join('='))
    .join(',')
}

abstract class ConfigCommand extends ZpmCommand {
  protected scope(project?: boolean): ConfigScope {
    return { cwd: fs.realpathSync(process.cwd()), env: process.env, reporter: this.progress, project }
  }
}

export class ConfigList extends ConfigCommand {
  static override summary = 'Show every setting, and where its value comes from'
  static override examples = ['zpm config list']
  static override flags = jsonFlag

  async run(): Promise<void> {
    const { flags } = await this.parse(ConfigList)
    const settings = listConfig(this.scope())
    const rows = settings.map((setting) => [setting.key, valueText(setting) || '-', setting.source].map(safe))
    this.report(flags, { settings }, table(rows))
  }
}

export class ConfigGet extends ConfigCommand {
  static override summary = 'Print the value of a setting'
  static override examples = ['zpm config get registry', 'zpm config get scopes.@acme']
  static override args = keyArgument
  static override flags = jsonFlag

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ConfigGet)
    const setting = getConfig(this.scope(), args.key)
    this.report(flags, setting, setting.value === null ? [] : [valueText(setting)])
  }
}

export class ConfigSet extends ConfigCommand {
  static override summary = 'Save a setting'
  static override examples = [
    'zpm config set registry https://registry.example.com',
    'zpm config set scopes.@acme https://registry.example.com',
    'zpm config set mirrors vendor,https://mirror.example.com --project',
    'zpm config set rewrites.https://github.com/ https://proxy.example.com/github/',
  ]
  static override args = {
    ...keyArgument,
    value: Args.string({ description: 'A list has commas between its items', required: true, ignoreStdin: true }),
  }
  static override flags = fileFlags

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ConfigSet)
    const result = await setConfig(this.scope(flags.project), args.key, args.value)
    this.report(flags, result, [`Set ${result.key} in ${result.file}`])
  }
}

export class ConfigUnset extends ConfigCommand {
  static override summary = 'Remove a saved setting'
  static override examples = ['zpm config unset registry', 'zpm config unset mirrors --project']
  static override args = keyArgument
  static override flags = fileFlags

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ConfigUnset)
    const result = await unsetConfig(this.scope(flags.project), args.key)
    const { key, file, changed } = result
    this.report(flags, result, [changed ? `Removed ${key} from ${file}` : `${key} is not set in ${file}`])
  }
}

export class ConfigPath extends ConfigCommand {
  static override summary = 'Print the path of the configuration file'
  static override examples = ['zpm config path']
  static override flags = fileFlags

  async run(): Promise<void> {
    const { flags } = await this.parse(ConfigPath)
    const file = configPath(this.scope(flags.project))
    this.report(flags, { file }, [file])
  }
}
