import type { Position, Range, TextEdit } from 'vscode-languageserver-protocol'

/** What a position's `character` counts: `utf-8`, `utf-16` or `utf-32`. */
export type Encoding = string

function widthOf(text: string, encoding: Encoding): number {
  if (encoding === 'utf-8') return Buffer.byteLength(text)
  return encoding === 'utf-32' ? [...text].length : text.length
}

const linesOf = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? []

/** Turns positions into indexes of `text`. One past the end of its line, or of the text, stands for that end. */
function indexer(text: string, encoding: Encoding): (position: Position) => number {
  const starts = [0]
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) starts.push(at + 1)
  return ({ line, character }) => {
    let index = starts[line] ?? text.length
    let width = 0
    for (const symbol of text.slice(index, starts[line + 1]).replace(/\r?\n$/, '')) {
      width += widthOf(symbol, encoding)
      if (width > character) break
      index += symbol.length
    }
    return index
  }
}

/** Every range refers to `text` as it is given. */
export function applyEdits(text: string, edits: readonly TextEdit[], encoding: Encoding): string {
  const indexOf = indexer(text, encoding)
  const spans = edits.map(({ range, newText }) => ({ from: indexOf(range.start), to: indexOf(range.end), newText }))
  let [result, done] = ['', 0]
  for (const { from, to, newText } of spans.sort((a, b) => a.from - b.from)) {
    result += text.slice(done, from) + newText
    done = Math.max(done, to)
  }
  return result + text.slice(done)
}

/** Past this many differences, a comparison would hold up the save. The whole stretch is then replaced. */
const MAX_DIFFERENCES = 1000

/** Cuts two lists into pairs: each two items with the same key, and each stretch between those. */
async function align(before: string[], after: string[], keyOf = (item: string) => item): Promise<[string, string][]> {
  const { diffArrays } = await import('diff')
  const parts = diffArrays(before.map(keyOf), after.map(keyOf), { maxEditLength: MAX_DIFFERENCES })
  if (parts === undefined) return [[before.join(''), after.join('')]]
  const pairs: [string, string][] = []
  let stretch: [string, string] = ['', '']
  let [old, fresh] = [0, 0]
  for (const { added, removed, count } of parts) {
    const from = added ? [] : before.slice(old, old + count)
    const to = removed ? [] : after.slice(fresh, fresh + count)
    old += from.length
    fresh += to.length
    if (added || removed) stretch = [stretch[0] + from.join(''), stretch[1] + to.join('')]
    else {
      pairs.push(stretch)
      for (const [at, item] of from.entries()) pairs.push([item, to[at] as string])
      stretch = ['', '']
    }
  }
  return [...pairs, stretch]
}

/** No edit may fall inside a line end or a character. */
const wordsOf = (text: string): string[] => text.match(/\r\n|\w+|./gsu) ?? []

/** Edits that leave every word alone that stays, so that the editor keeps its cursor, marks and folds. */
export async function editsBetween(before: string, after: string, encoding: Encoding): Promise<TextEdit[]> {
  let position: Position = { line: 0, character: 0 }
  const pass = (text: string): Position => {
    const lines = text.split('\n')
    const character = (lines.length > 1 ? 0 : position.character) + widthOf(lines.at(-1) ?? '', encoding)
    position = { line: position.line + lines.length - 1, character }
    return position
  }
  const edits: TextEdit[] = []
  // A line that was only formatted is still the same line, however much a new import resembles it.
  for (const [from, to] of await align(linesOf(before), linesOf(after), (line) => line.replace(/\s/g, ''))) {
    for (const [removed, added] of from === to ? [[from, to] as const] : await align(wordsOf(from), wordsOf(to))) {
      const range: Range = { start: position, end: pass(removed) }
      if (removed !== added) edits.push({ range, newText: added })
    }
  }
  return edits
}
