import { identifierName, stringValue, type Token } from '../../manifest/index.js'
import { isPrimitive } from './names.js'
import type { Value } from './types.js'

/** Classifies the well-formed expression from token `from` up to `to`, which is not an inline container. */
export function readValue(tokens: readonly Token[], from: number, to: number): Value {
  const first = tokens[from]
  if (first?.kind === 'identifier' && !isPrimitive(first.text)) {
    const members = readMembers(tokens, from + 1, to)
    if (members) return { kind: 'reference', path: [identifierName(first), ...members] }
  }
  if (first?.text === '@This' && to === from + 3) return { kind: 'this' }
  if (first?.text === '@compileError') return { kind: 'compile error' }
  const target = tokens[from + 2]
  if (first?.text === '@import' && target?.kind === 'string') {
    const close = tokens[from + 3]?.text === ',' ? from + 4 : from + 3
    const members = tokens[close]?.text === ')' && readMembers(tokens, close + 1, to)
    if (members) return { kind: 'import', target: stringValue(target).toString(), members }
  }
  return { kind: 'other' }
}

/** The names in `.a.b`, or undefined if the tokens hold anything else. */
function readMembers(tokens: readonly Token[], from: number, to: number): string[] | undefined {
  const members: string[] = []
  for (let at = from; at < to; at += 2) {
    const name = tokens[at + 1]
    if (tokens[at]?.text !== '.' || name?.kind !== 'identifier') return undefined
    members.push(identifierName(name))
  }
  return members
}
