// Renders oclif's declarations of commands as a page of the manual.
import path from 'node:path'

export const COMMANDS_PAGE = path.join(import.meta.dirname, '../docs/reference/commands.md')

const INTRODUCTION = `<!-- Written by \`node scripts/docs.mjs\`. To change it, change the declarations in src/cli/commands/. -->

# Commands

Every command with its arguments and flags, as \`zpm <command> --help\` shows them. [The command line](command-line.md) has what
they share: the flags for every command, exit codes and JSON output.`

/** The page that explains a command, by the command's first word. */
const TOPIC_PAGES = {
  '../guides/new-project.md': ['init'],
  'versions.md#specs': ['add', 'hash', 'info'],
  'wiring.md#removing': ['remove'],
  'lockfile.md': ['install', 'verify'],
  'ci.md': ['ci'],
  'check.md#zpm-check': ['check'],
  'command-line.md#building': ['build', 'run', 'test', 'zig'],
  'revisions.md#updating': ['update', 'outdated'],
  'versions.md#duplicates': ['dedupe', 'tree', 'why'],
  '../guides/patches.md': ['patch'],
  'links.md': ['link', 'unlink'],
  'release.md': ['release'],
  'registries.md': ['pack', 'publish', 'yank', 'search'],
  'doc.md': ['doc'],
  'zon.md': ['zon'],
  '../guides/workspaces.md': ['workspace'],
  'auto-imports.md': ['imports'],
  'mirrors.md': ['mirror'],
  '../guides/packaging.md': ['vendor', 'export'],
  'auditing.md': ['licenses', 'audit'],
  'credentials.md': ['login', 'logout', 'whoami'],
  'configuration.md': ['config'],
  'compilers.md': ['toolchain', 'migrate'],
  'command-line.md#the-cache': ['cache'],
  '../guides/tools.md': ['tool'],
  'shims.md': ['shim'],
}

const code = (text) => `\`${text}\``

/** Outside a code span, Markdown would read `<key>` as HTML and `*` as emphasis. */
const prose = (text) => text.replace(/`[^`]*`|[<*]/g, (match) => (match.length === 1 ? `\\${match}` : match))

function table(head, rows) {
  const cells = [head, ...rows].map((row) => row.map((cell) => cell.replaceAll('|', '\\|')))
  const widths = head.map((_, column) => Math.max(...cells.map((row) => row[column].length)))
  const line = (row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`
  return [cells[0], widths.map((width) => '-'.repeat(width)), ...cells.slice(1)].map(line).join('\n')
}

function meaning({ summary, description, options, multiple, default: fallback }) {
  const sentences = [
    prose(summary ?? description ?? ''),
    options && `One of ${options.map(code).join(', ')}`,
    multiple && 'May be repeated',
    ['string', 'number'].includes(typeof fallback) && `Default: ${code(fallback)}`,
    fallback === true && 'On by default',
  ]
  return sentences.filter(Boolean).join('. ')
}

function flagRow([name, flag]) {
  const value = flag.type === 'option' ? ` ${flag.helpValue ?? '<value>'}` : ''
  const spellings = [flag.char && `-${flag.char}`, `--${name}${value}`, flag.allowNo && `--no-${name}`]
  return [spellings.filter(Boolean).map(code).join(', '), meaning(flag)]
}

const visible = (declarations = {}) => Object.entries(declarations).filter(([, { hidden }]) => !hidden)

function usageOf(name, command) {
  if (command.usage) return `zpm ${command.usage}`
  const args = visible(command.args).map(([key, { required }]) => (required ? `<${key}>` : `[${key}]`))
  const repeats = command.strict === false && args.length > 0 ? '...' : ''
  return ['zpm', name, ...args].join(' ') + repeats
}

function section(name, command) {
  const rows = [
    ...visible(command.args).map(([key, argument]) => [code(`<${key}>`), meaning(argument)]),
    ...visible(command.flags).map(flagRow),
  ]
  const page = Object.keys(TOPIC_PAGES).find((link) => TOPIC_PAGES[link].includes(name.split(' ')[0]))
  const sentences = [`${prose(command.summary)}.`, prose(command.description ?? ''), page && `[More](${page}).`]
  const parts = [
    `## zpm ${name}`,
    code(usageOf(name, command)),
    sentences.filter(Boolean).join(' '),
    rows.length > 0 && table(['Argument or flag', 'Meaning'], rows),
    command.examples?.length > 0 && ['```sh', ...command.examples, '```'].join('\n'),
  ]
  return parts.filter(Boolean).join('\n\n')
}

export function commandsPage(commandsById) {
  const commands = visible(commandsById).map(([id, command]) => [id.replaceAll(':', ' '), command])
  const index = commands.map(([name, { summary }]) => [
    `[${code(name)}](#zpm-${name.replaceAll(' ', '-')})`,
    prose(summary),
  ])
  const sections = commands.map(([name, command]) => section(name, command))
  return `${[INTRODUCTION, table(['Command', 'Does'], index), ...sections].join('\n\n')}\n`
}
