/** A pasted line that reached zpm as one argument, because it was quoted. A range such as `a@>=1 <2` is not one. */
const QUOTED_LINE = /^\s*(?:\$\s+)?(?:(?:zig(?:\.exe)?\s+)?fetch|--save\S*)\s/

function wordsOf(argument: string): string[] {
  if (!QUOTED_LINE.test(argument)) return [argument]
  const words = argument
    .replace(/\\\r?\n/g, ' ')
    .trim()
    .split(/\s+/)
  return words.map((word) => word.replace(/(["'])(.*)\1$/, '$2'))
}

/** Rewrites a README's `zig fetch --save=name <url>`, or the end of that line, as arguments of `zpm add`. */
export function withoutFetchLine(argv: readonly string[]): string[] {
  const words = argv.flatMap(wordsOf)
  const isZig = (at: number): boolean => /^zig(\.exe)?$/.test(words[at] ?? '') && words[at + 1] === 'fetch'
  // A package may be called `fetch`, so alone the word counts only before `--save <url>`.
  const isFetch = (at: number): boolean =>
    isZig(at - 1) || (words[at] === 'fetch' && /^--save\S* \S+:/.test(words.slice(at + 1, at + 3).join(' ')))
  return words.flatMap((word, at) => {
    if (isZig(at) || isFetch(at) || (word === '$' && isZig(at + 1))) return []
    const [, flag, key] = /^(--save(?:-exact)?)=(.*)$/.exec(word) ?? []
    return flag ? [flag, `--as=${key}`] : [word]
  })
}
