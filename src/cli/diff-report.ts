import type { ApiChange, Unseen } from '../api/index.js'
import { listSome, memoized, plural, printable } from '../core/index.js'
import type { DiffResult, ListedCommit, MarkedChange, Use } from '../diff/index.js'
import { safe } from './output.js'

/** How a report is laid out. All that a package wrote goes through `quote`. */
interface Style {
  quote(text: string): string
  title(text: string): string
  heading(text: string): string[]
  item(text: string, details?: readonly string[]): string[]
  /** How many items a section lists. */
  most: number
}

const TERMINAL: Style = {
  quote: (text) => text,
  title: (text) => text,
  heading: (text) => ['', text],
  item: (text, details = []) => [`  ${text}`, ...details.map((line) => `      ${line}`)],
  most: Number.POSITIVE_INFINITY,
}

const longestBackticks = (text: string): number =>
  (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0)

const MAX_QUOTE_LENGTH = 300

/** A code span, in which Markdown, HTML, mentions and links are all plain text. */
function codeSpan(text: string): string {
  const whole = safe(text)
  const shown = whole.length > MAX_QUOTE_LENGTH ? `${whole.slice(0, MAX_QUOTE_LENGTH)}…` : whole
  const fence = '`'.repeat(longestBackticks(shown) + 1)
  return fence.length > 1 || shown === '' ? `${fence} ${shown} ${fence}` : `${fence}${shown}${fence}`
}

const MARKDOWN: Style = {
  quote: codeSpan,
  title: (text) => `## ${text}`,
  heading: (text) => ['', `### ${text}`, ''],
  item: (text, details = []) => [`- ${text}`, ...details.map((line) => `  - ${line}`)],
  // Hosts bound the length of a pull request's text.
  most: 50,
}

const nameOf = ({ module, path }: Pick<Unseen, 'module' | 'path'>): string => [module, path].filter(Boolean).join('.')

function changeItem(style: Style, change: ApiChange, uses: readonly Use[] = []): string[] {
  const { quote } = style
  const { before, after, breaking, reason } = change
  const verdict = `${change.change}${breaking ? ', breaking' : ''}`
  const isTerse = change.change === 'added' && !breaking
  const places = (isLikely: boolean, label: string): string[] => {
    const found = uses.flatMap(({ file, line, likely }) => (likely === isLikely ? quote(`${file}:${line}`) : []))
    return found.length > 0 ? [`${label} ${listSome(found, style.most)}`] : []
  }
  return style.item(
    `${quote(nameOf(change))}: ${verdict}${isTerse || reason === change.change ? '' : ` (${quote(reason)})`}`,
    [
      ...(before === undefined || before === after ? [] : [`was: ${quote(before)}`]),
      ...(after === undefined || isTerse ? [] : [`now: ${quote(after)}`]),
      ...places(false, 'used at'),
      ...places(true, 'likely used at'),
    ],
  )
}

function commitItem({ item, quote }: Style, { id, date, subject, dropped }: ListedCommit): string[] {
  return item(`${quote(id.slice(0, 7))} ${date ?? ''} ${dropped ? '(dropped) ' : ''}${quote(subject)}`)
}

const MARKED_NAMES: Record<MarkedChange['kind'], string> = {
  'build script': 'Build script',
  dependency: 'Dependency',
  license: 'Licence',
  'minimum zig': 'Minimum Zig',
}

function markedItem({ item, quote }: Style, { kind, name, change, before, after }: MarkedChange): string[] {
  const subject = `! ${MARKED_NAMES[kind]}${name === null ? '' : ` ${quote(name)}`}: ${change}`
  if (kind === 'build script') return item(`${subject}. See ${quote('--source')}`)
  if (before !== null && before === after) return item(`${subject}, and is still ${quote(before)}`)
  return item(subject, [
    ...(before === null ? [] : [`was: ${quote(before)}`]),
    ...(after === null ? [] : [`now: ${quote(after)}`]),
  ])
}

function unseenItems({ item, quote }: Style, { unseen, notes }: DiffResult): string[][] {
  const byReason = new Map<string, string[]>()
  for (const part of unseen) memoized(byReason, part.reason, (): string[] => []).push(nameOf(part))
  return [
    ...notes.map((note) => item(quote(note))),
    ...[...byReason].map(([reason, names]) =>
      item(`${listSome(names.map((name) => (name ? quote(name) : 'The package')))}: ${quote(reason)}`),
    ),
  ]
}

function summary({ used, api, unseen, notes, zig }: DiffResult): string {
  const breaking = [...used, ...api].filter((change) => change.breaking).length
  const inUse = used.filter((change) => change.breaking).length
  const found =
    breaking === 0
      ? 'No breaking change was found'
      : `${plural(breaking, 'breaking change')}, ${inUse || 'none'} in use`
  const read = zig === null ? 'from the source alone' : `with Zig ${zig}`
  const limit = unseen.length + notes.length > 0 ? ', and some parts were not seen' : ''
  return `${found}, ${read}. Function bodies and other targets are not compared${limit}.`
}

function report(style: Style, result: DiffResult): string[] {
  const { key, from, to, used, api, commits, marked } = result
  const { quote } = style
  if (from.hash === to.hash) return [`Nothing would change: ${quote(key)} stays at ${quote(from.revision)}`]
  const section = (title: string, items: readonly string[][]): string[] => {
    const more = items.length > style.most ? style.item(`and ${items.length - style.most} more`) : []
    return items.length === 0
      ? []
      : [...style.heading(`${title} (${items.length})`), ...items.slice(0, style.most).flat(), ...more]
  }
  const rank = ({ breaking, change }: ApiChange): number => (breaking ? 0 : change === 'added' ? 2 : 1)
  return [
    style.title(`${quote(key)} ${quote(from.revision)} -> ${quote(to.revision)}`),
    '',
    summary(result),
    ...section(
      'Used by this project',
      used.map((change) => changeItem(style, change, change.uses)),
    ),
    ...section(
      used.length > 0 ? 'The rest of the API' : 'The API',
      api.toSorted((a, b) => rank(a) - rank(b)).map((change) => changeItem(style, change)),
    ),
    ...section(
      'Commits',
      (commits ?? []).map((commit) => commitItem(style, commit)),
    ),
    ...section(
      'To review',
      marked.map((change) => markedItem(style, change)),
    ),
    ...section('Not seen', unseenItems(style, result)),
  ]
}

export const terminalReport = (result: DiffResult): string[] => report(TERMINAL, result)

/** Its lines are safe already. Masking a secret once more could take the end of a code span with it. */
export const markdownReport = (result: DiffResult): string[] => report(MARKDOWN, result)

/** Tabs and line ends stay, so that the patch still applies. Other control characters are spelled out. */
export function printablePatch(patch: string): string {
  return patch.replace(/\r(?!\n)|[^\t\r\n]+/g, printable)
}

export function markdownPatch(patch: string): string {
  const fence = '`'.repeat(Math.max(3, longestBackticks(patch) + 1))
  return `\n### Source\n\n${fence}diff\n${printablePatch(patch)}${fence}\n`
}
