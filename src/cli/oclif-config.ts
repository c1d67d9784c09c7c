import { Config, type Interfaces, Plugin, settings } from '@oclif/core'
import { TOPICS } from './command-table.js'
import { type Installation, PROGRAM_FILE } from './installation.js'

export async function loadConfig({ root, version }: Installation): Promise<Config> {
  settings.enableAutoTranspile = false
  const oclif: Interfaces.OclifConfiguration = {
    bin: 'zpm',
    description: 'A package manager for Zig',
    topicSeparator: ' ',
    topics: TOPICS,
    commands: { strategy: 'explicit', target: PROGRAM_FILE, identifier: 'COMMANDS' },
  }
  const pjson = { name: 'zpm', version, oclif }
  // Left to itself, oclif looks for a manifest below the root, and warns if the root is a single executable.
  const plugin = new Plugin({ root, pjson, isRoot: true, ignoreManifest: true })
  await plugin.load()
  return Config.load({ root, pjson, plugins: new Map([[pjson.name, plugin]]) })
}
