/** Zig or ZON as nested lists of items. Text is latin1, so that any bytes come back as they were. */
import { DEEPEST_NESTING, tokenize } from '../manifest/index.js'

/** A statement, a declaration, a field, an element or a comment. */
export interface Item {
  /** The white space before it. */
  lead: string
  /** Its text without a final comma, cut at the lists inside it: one piece more than there are lists. */
  pieces: string[]
  lists: List[]
  hasComma: boolean
  /** Equal for items that differ only in layout. */
  content: string
  /** As `content`, with the lists left empty. */
  shape: string
  /** `.field`, or the name that it declares. */
  name: string | undefined
}

/** What stands between two braces, or the whole file. */
export interface List {
  items: Item[]
  /** The white space after the last item. */
  tail: string
  /** Whether it opens with `.{`. */
  isLiteral: boolean
}

interface Word {
  text: string
  /** The white space before it. */
  lead: string
}

const NAME = /^(?:\. (\S+) = |(?:(?:pub|export|inline|threadlocal) )*(?:const|var|fn) (\S+))/
const CONTINUES_AFTER_BRACE = /^(else|catch|orelse|and|or|[^\w@/].*)$/

export const isComment = ({ content }: Pick<Item, 'content'>): boolean => content.startsWith('//')

/** The tokens and comments, and then an empty word that holds the last white space. */
function wordsOf(source: Buffer): Word[] {
  const text = source.toString('latin1')
  const words: Word[] = []
  let done = 0
  const take = (start: number, end: number): void => {
    const word = text.slice(start, end).replace(/\r$/, '')
    words.push({ text: word, lead: text.slice(done, start) })
    done = start + word.length
  }
  for (const { start, end } of [...tokenize(source), { start: text.length, end: text.length }]) {
    const gap = done
    for (const { 0: comment, index } of text.slice(gap, start).matchAll(/\/\/[^\n]*/g))
      take(gap + index, gap + index + comment.length)
    take(start, end)
  }
  return words
}

class Reader {
  private at = 0
  isBalanced = true

  constructor(private readonly words: readonly Word[]) {}

  private get next(): Word {
    return this.words[this.at] as Word
  }

  private get endsList(): boolean {
    return this.next.text === '}' || this.next.text === '' || !this.isBalanced
  }

  list(isLiteral: boolean, depth: number): List {
    const items: Item[] = []
    if (depth > DEEPEST_NESTING) this.isBalanced = false
    while (!this.endsList) items.push(this.item(isLiteral, depth))
    if (this.next.text !== (depth === 0 ? '' : '}')) this.isBalanced = false
    return { items, tail: this.next.lead, isLiteral }
  }

  private item(inLiteral: boolean, depth: number): Item {
    const { lead } = this.next
    const [pieces, shape, content]: [string[], string[], string[]] = [[], [], []]
    const lists: List[] = []
    let [piece, parentheses, hasComma] = ['', 0, false]
    while (!this.endsList || (shape.at(-1) === '{' && this.isBalanced)) {
      const { text, lead: space } = this.words[this.at++] as Word
      const endsLine = this.next.lead.includes('\n') || this.next.text.startsWith('//')
      // Elsewhere, a comma within a line belongs to a capture, a prong or a destructuring.
      hasComma = text === ',' && parentheses === 0 && (inLiteral || endsLine)
      if (hasComma) break
      piece += shape.length === 0 || text === '}' ? text : space + text
      shape.push(text)
      content.push(text)
      parentheses += Number(text === '(' || text === '[') - Number(text === ')' || text === ']')
      if (text === '{') {
        const list = this.list(shape.at(-2) === '.', depth + 1)
        pieces.push(piece)
        piece = ''
        lists.push(list)
        content.push(list.items.map((item) => item.content).join('\n'))
      }
      const endsBlock = text === '}' && !inLiteral && endsLine && !CONTINUES_AFTER_BRACE.test(this.next.text)
      const lacksComma = inLiteral && text !== '{' && this.next.text.startsWith('//') && this.onlyCommentsFollow()
      if (parentheses === 0 && (text === ';' || endsBlock || lacksComma || isComment({ content: shape[0] ?? '' })))
        break
    }
    const [, field, declared] = NAME.exec(shape.join(' ')) ?? []
    const name = field === undefined ? declared : `.${field}`
    return {
      lead,
      pieces: [...pieces, piece],
      lists,
      hasComma,
      content: content.join(' '),
      shape: shape.join(' '),
      name,
    }
  }

  private onlyCommentsFollow(): boolean {
    let at = this.at
    while (this.words[at]?.text.startsWith('//')) at++
    return this.words[at]?.text === '}'
  }
}

/** Undefined if the braces do not match. */
export function outlineOf(source: Buffer): List | undefined {
  const reader = new Reader(wordsOf(source))
  const list = reader.list(false, 0)
  return reader.isBalanced ? list : undefined
}

export function textOfItem({ pieces, lists }: Item): string {
  return pieces.map((piece, at) => piece + (lists[at] ? textOf(lists[at]) : '')).join('')
}

/** The reverse of `outlineOf`. */
export function textOf({ items, tail }: List): string {
  return items.map((item) => item.lead + textOfItem(item) + (item.hasComma ? ',' : '')).join('') + tail
}
