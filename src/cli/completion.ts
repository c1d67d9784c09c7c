import type { Command } from '@oclif/core'
import { withContext } from '../context/index.js'
import { printable } from '../core/index.js'
import { type Context, entriesOfMembers, openProject, toolchainsOf } from '../project/index.js'
import { installedTools } from '../tools/index.js'
import { COMMANDS, TOPICS } from './command-table.js'
import { ALIASES } from './global-flags.js'

const ownKeys = (context: Context): string[] => [...openProject(context).manifest().dependencies.keys()]
const allKeys = (context: Context): string[] => entriesOfMembers(openProject(context)).map(({ key }) => key)
const toolNames = (context: Context): string[] => installedTools(context).names()

/** What a command's arguments name, where that is on this machine. */
const ARGUMENTS: Partial<Record<string, (context: Context) => string[]>> = {
  remove: ownKeys,
  patch: ownKeys,
  'imports:add': (context) => ['std', ...ownKeys(context)],
  update: allKeys,
  why: allKeys,
  doc: (context) => ['std', ...allKeys(context)],
  'tool:upgrade': toolNames,
  'tool:uninstall': toolNames,
  'toolchain:uninstall': (context) =>
    toolchainsOf(context)
      .installed()
      .map(({ version }) => version),
}

async function candidates(typed: readonly string[], current: string): Promise<readonly string[]> {
  const cwd = typed.includes('-C') ? typed[typed.indexOf('-C') + 1] : undefined
  const [word, second] = typed.filter(
    (each, at) => !each.startsWith('-') && !['-C', '--zig'].includes(typed[at - 1] ?? ''),
  )
  const ids = Object.keys(COMMANDS)
  if (['-C', '--zig'].includes(typed.at(-1) ?? '') || typed.includes('--')) return []
  if (word === undefined)
    return current.startsWith('-')
      ? ['--help', '--quiet', '--verbose', '--version', '--zig']
      : ids.map((id) => id.replace(/:.*/, ''))
  const first = ALIASES.get(word) ?? word
  const isTopic = Object.hasOwn(TOPICS, first)
  if (isTopic && second === undefined)
    return ids.flatMap((id) => (id.startsWith(`${first}:`) ? id.slice(first.length + 1) : []))
  const id = isTopic ? `${first}:${second}` : first
  if (!ids.includes(id)) return []
  const { flags = {}, args = {} } = COMMANDS[id as keyof typeof COMMANDS] as Pick<typeof Command, 'flags' | 'args'>
  const previous = flags[typed.at(-1)?.replace(/^--|.*/, '') ?? '']
  if (previous?.type === 'option') return previous.options ?? []
  if (current.startsWith('-'))
    return [
      '--help',
      ...Object.entries(flags).map(([name, flag]) =>
        flag.type === 'boolean' && flag.allowNo ? `--no-${name}` : `--${name}`,
      ),
    ]
  const list = ARGUMENTS[id]
  // A shell has nowhere to show an error, such as that there is no project.
  return list ? withContext({ cwd, lenient: true }, list).catch(() => []) : (Object.values(args)[0]?.options ?? [])
}

/** For `zpm __complete <count> <words>`, where `count` says how many of the words are finished. */
export async function completionsOf([count, ...words]: readonly string[]): Promise<string[]> {
  const current = words[Number(count)] ?? ''
  const all = await candidates(words.slice(0, Number(count)), current)
  return [...new Set(all)].filter((each) => each.startsWith(current) && printable(each) === each).sort()
}
