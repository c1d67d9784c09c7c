import type { Declaration } from './page.js'

const COMMENT_OR_STRING = /\/\*[\s\S]*?(?:\*\/|$)|\/\/.*|"(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)'/g
const DIRECTIVE = /^[ \t]*#(?:.*\\\n)*.*/gm
const EXTERN_BLOCK = /\bextern\s*\{/g
const KEYWORDS = new Set(
  'char const double enum extern float inline int long short signed static struct typedef union unsigned void'.split(
    ' ',
  ),
)

interface Span {
  from: number
  to: number
  names: string[]
}

const blank = (text: string): string => text.replace(/[^\n]/g, ' ')

/** A tag, the constants of an enum, and the names that stand before a parameter list or the end. */
function namesIn(statement: string): string[] {
  const [head = '', body = ''] = statement.split(/[{}]/, 2)
  const constants = /\benum\b/.test(head) ? body.split(',').flatMap((each) => /\w+/.exec(each)?.[0] ?? []) : []
  const outside = statement.includes('{') ? `${head};${statement.slice(statement.lastIndexOf('}') + 1)}` : statement
  // Parameters name types that are declared elsewhere. `(*callback)` and `(lua_call)(…)` hold the name itself.
  const flat = outside
    .replace(/\(\s*(?:\w+\s*)?\*\s*(\w+)\s*\)(?=\s*\()|\((\w+)\)(?=\s*\()/g, ' $1$2')
    .replace(/\([^()]*\)/g, '()')
  const declared = [...flat.matchAll(/\b(\w+)\s*(?:OF\s*)?[(;[=]/g)].map(([, name = '']) => name)
  return [...declared, ...constants].filter((name) => !KEYWORDS.has(name))
}

function statementsIn(code: string): Span[] {
  const spans: Span[] = []
  let [from, depth, isFunction] = [0, 0, false]
  for (const { 0: mark, index } of code.matchAll(/[{};]/g)) {
    if (mark === '{' && depth++ === 0) isFunction = code.slice(from, index).trimEnd().endsWith(')')
    // This one closes `extern "C" {`.
    if (mark === '}' && depth === 0) from = index + 1
    else if (mark === '}' ? --depth === 0 && isFunction : mark === ';' && depth === 0) {
      const statement = code.slice(from, index + 1).trimStart()
      spans.push({ from: index + 1 - statement.length, to: index + 1, names: namesIn(statement) })
      from = index + 1
    }
  }
  return spans
}

function withoutMarks(comment: string): string {
  return comment
    .replace(/\*+\/\s*$/, '')
    .replace(/^[ \t]*(\/\*[*!]*<?|\/\/[/!]*<?|\*+(?=\s|$)) ?/gm, '')
    .trim()
}

/** The comment on the lines just above, or else the one that follows with no empty line between. */
function commentAt(text: string, { from, to }: Span): string | null {
  const before = text
    .slice(0, from)
    .replace(/[ \t]*$/, '')
    .split('\n')
    .slice(0, -1)
  const start = before.at(-1)?.trimEnd().endsWith('*/')
    ? before.findLastIndex((line) => line.includes('/*'))
    : before.findLastIndex((line) => !line.trimStart().startsWith('//')) + 1
  const above = /^\s*\//.test(before[start] ?? '') ? before.slice(start).join('\n') : undefined
  const comment = above ?? /^[ \t]*(?:\n[ \t]*)?(\/\*[\s\S]*?\*\/|\/\/.*)/.exec(text.slice(to))?.[1]
  return comment ? withoutMarks(comment) : null
}

/** A C header, read as text: no macro is expanded, and every branch of an `#if` counts. */
export class HeaderText {
  private readonly spans: Span[]

  constructor(
    private readonly file: string,
    private readonly text: string,
  ) {
    const code = text.replace(COMMENT_OR_STRING, blank)
    const macros = [...code.matchAll(DIRECTIVE)].flatMap(({ 0: line, index }) => {
      const name = /^\s*#\s*define\s+(\w+)/.exec(line)?.[1]
      return name ? { from: index, to: index + line.length, names: [name] } : []
    })
    this.spans = [...statementsIn(code.replace(DIRECTIVE, blank).replace(EXTERN_BLOCK, blank)), ...macros]
  }

  names(): string[] {
    return this.spans.flatMap(({ names }) => names)
  }

  declarationsOf(name: string): Declaration[] {
    return this.spans
      .filter(({ names }) => names.includes(name))
      .map((span) => this.declaration(name, span, commentAt(this.text, span)))
  }

  whole(name: string): Declaration {
    return this.declaration(name, { from: 0, to: this.text.length, names: [] }, null)
  }

  private declaration(name: string, { from, to }: Span, doc: string | null): Declaration {
    const { file, text } = this
    const [signature, line] = [text.slice(from, to).trim(), text.slice(0, from).split('\n').length]
    return { name, kind: 'c', signature, doc, deprecated: false, file, line, fields: [], errors: null, members: [] }
  }
}
