import path from 'node:path'
import { type ApiItem, type ApiModule, findItem, membersOf } from '../api/index.js'
import { nearest } from '../core/index.js'
import type { Declaration, Listed } from './page.js'
import { firstSentence } from './readme.js'

/** How far a dotted name leads into a module. */
export interface Reach {
  module: ApiModule
  item: ApiItem
  /** The words that lead nowhere from `item`. */
  rest: readonly string[]
}

const nameOf = ({ path }: ApiItem): string => /(?:@"(?:[^"\\]|\\.)*"|[^.]*)$/.exec(path)?.[0] ?? path

export function reachInto(module: ApiModule, words: readonly string[]): Reach | undefined {
  for (let count = words.length; count >= 0; count--) {
    const item = findItem(module, words.slice(0, count).join('.'))
    if (item) return { module, item, rest: words.slice(count) }
  }
  return undefined
}

export function listedIn(module: ApiModule, item: ApiItem): Listed[] {
  return membersOf(module, item).map((member) => {
    const { kind, doc, isDeprecated = false } = member
    const name = nameOf(member)
    // An alias carries the text of what it leads to, which may have another name.
    const signature = member.signature.replace(
      /^((?:[a-z]+ |"\w+" )*?(?:fn|const|var) )(?:@"[^"]*"|\w+)/,
      (_, start) => start + name,
    )
    return { name, kind, signature, summary: doc ? firstSentence(doc) : null, deprecated: isDeprecated }
  })
}

/** The item that was reached, or its field if one word is left. `folder` is what the module's files are relative to. */
export function declarationAt({ module, item, rest }: Reach, folder: string): Declaration | undefined {
  const field = rest.length === 1 ? item.fields?.find(({ name }) => name === rest[0]) : undefined
  if (rest.length > 0 && !field) return undefined
  const { signature, doc = null, file, line = null } = field ?? item
  const name = [module.name, item.path, ...rest].filter(Boolean).join('.')
  const shown = { name, signature, doc, file: file === undefined ? null : path.join(folder, file), line }
  if (field) return { ...shown, kind: 'field', deprecated: false, fields: [], errors: null, members: [] }
  return {
    ...shown,
    kind: item.kind,
    deprecated: item.isDeprecated === true,
    fields: (item.fields ?? []).map(({ name, signature, doc = null }) => ({ name, signature, doc })),
    errors: item.errors ?? null,
    members: listedIn(module, item),
  }
}

const plain = (name: string): string => name.toLowerCase().replaceAll('_', '')

/** Those of `names` that `word` may have been meant for: a misspelling first, and then names that hold it. */
export function namesLike(word: string, names: readonly string[]): string[] {
  const holding = word.length < 3 ? [] : names.filter((name) => plain(name).includes(plain(word)))
  return [...new Set([nearest(word, names) ?? [], holding.sort((a, b) => a.length - b.length)].flat())]
}

/** Paths from the module's root: similar names at the place where the name ended, and the same name anywhere. */
export function pathsNear({ module, item, rest }: Reach): string[] {
  const beside = [...membersOf(module, item).map(nameOf), ...(item.fields ?? []).map(({ name }) => name)]
  const similar = namesLike(rest[0] ?? '', beside).map((name) => (item.path === '' ? name : `${item.path}.${name}`))
  const elsewhere = module.items
    .filter((each) => plain(nameOf(each)) === plain(rest.at(-1) ?? ''))
    .map(({ path }) => path)
  return [...new Set([...elsewhere, ...similar])]
}

/** Where a constant such as `pub const lookAt = Mat4.lookAt` leads, if its first word is a public name beside it. */
export function pathOfValue({ item, rest }: Reach): string[] | undefined {
  if (rest.length > 0 || !/^[A-Za-z_]\w*(\.\w+)+$/.test(item.value ?? '')) return undefined
  return `${item.path.slice(0, -nameOf(item).length)}${item.value}`.split('.')
}
