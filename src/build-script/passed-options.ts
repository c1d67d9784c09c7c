import { stringValue, tokenize } from '../manifest/index.js'

/**
 * The options that a build.zig passes to the dependency `key`, as comparable text. `target` and `optimize` count by
 * name alone, since their values are nearly always handed down. Undefined unless the options are written in the call.
 */
export function passedOptions(buildZig: Buffer, key: string): string | undefined {
  const tokens = tokenize(buildZig)
  const call = tokens.findIndex((token, index) => {
    const name = tokens[index + 2]
    return /^(lazyD|d)ependency$/.test(token.text) && name?.kind === 'string' && stringValue(name).toString() === key
  })
  if (call < 0 || `${tokens[call + 4]?.text}${tokens[call + 5]?.text}` !== '.{') return undefined
  const options = ['']
  let depth = 0
  for (const { text } of tokens.slice(call + 6)) {
    if (text === '{' || text === '(') depth++
    if ((text === '}' || text === ')') && depth-- === 0) break
    if (text === ',' && depth === 0) options.push('')
    else options[options.length - 1] += text
  }
  const named = options.filter(Boolean).map((option) => option.replace(/^(\.target|\.optimize)=.*/s, '$1'))
  return named.sort().join(', ') || 'no options'
}
