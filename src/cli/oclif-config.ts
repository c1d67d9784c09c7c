import { Config, type Interfaces, settings } from '@oclif/core'
import { TOPICS } from './command-table.js'
import { type Installation, PROGRAM_FILE } from './installation.js'

export function loadConfig({ root, version }: Installation): Promise<Config> {
  settings.enableAutoTranspile = false
  const oclif: Interfaces.OclifConfiguration = {
    bin: 'zpm',
    description: 'A package manager for Zig',
    topicSeparator: ' ',
    topics: TOPICS,
    commands: { strategy: 'explicit', target: PROGRAM_FILE, identifier: 'COMMANDS' },
  }
  return Config.load({
    root,
    pjson: { name: 'zpm', version, oclif },
    userPlugins: false,
    devPlugins: false,
    jitPlugins: false,
  })
}
