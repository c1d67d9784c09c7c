import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { type Environment, homeFolder, systemCode } from '../../core/index.js'

const DEFAULT_INDEX = 'https://pypi.org/simple'

function standardFiles(env: Environment): { system: string[]; user: string[] } {
  const home = homeFolder(env)
  if (process.platform === 'win32') {
    return {
      system: [path.join(env.ProgramData || 'C:\\ProgramData', 'pip', 'pip.ini')],
      user: [home, env.APPDATA || home].map((folder) => path.join(folder, 'pip', 'pip.ini')),
    }
  }
  const inside = (folder: string): string => path.join(folder, 'pip', 'pip.conf')
  const legacy = path.join(home, '.pip', 'pip.conf')
  const config = inside(env.XDG_CONFIG_HOME || path.join(home, '.config'))
  if (process.platform === 'darwin') {
    const support = '/Library/Application Support'
    return { system: [inside(support)], user: [legacy, config, inside(path.join(home, support))] }
  }
  const shared = (env.XDG_CONFIG_DIRS || '/etc/xdg').split(':').map(inside)
  return { system: [...shared, '/etc/pip.conf'], user: [legacy, config] }
}

/** In pip's order: a later file overrides an earlier one. */
function configFiles(env: Environment): string[] {
  const named = env.PIP_CONFIG_FILE
  if (named === os.devNull || named?.toLowerCase() === 'nul') return []
  const { system, user } = standardFiles(env)
  const site = env.VIRTUAL_ENV && path.join(env.VIRTUAL_ENV, process.platform === 'win32' ? 'pip.ini' : 'pip.conf')
  return [...system, ...(named && fs.existsSync(named) ? [] : user), site, named].flatMap((file) => file || [])
}

function textOf(file: string): string {
  try {
    return fs.readFileSync(file, 'utf8')
  } catch (error) {
    if (systemCode(error) === undefined) throw error
    return ''
  }
}

/** The index that `pip install` would ask. */
export function pipIndex(env: Environment): string {
  if (env.PIP_INDEX_URL) return env.PIP_INDEX_URL
  const bySection = new Map<string, string>()
  for (const file of configFiles(env)) {
    let section = ''
    // An indented line continues the value above it.
    const text = textOf(file).replace(/([=:])[ \t]*\r?\n[ \t]+(?=\S)/g, '$1')
    for (const line of text.split('\n')) {
      section = /^\s*\[(.+)\]/.exec(line)?.[1] ?? section
      const value = /^\s*index[-_]url\s*[=:]\s*(\S.*?)\s*$/i.exec(line)?.[1]
      if (value) bySection.set(section, value)
    }
  }
  return bySection.get('install') ?? bySection.get('global') ?? DEFAULT_INDEX
}
