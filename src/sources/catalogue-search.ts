import { byCodeUnit } from '../core/index.js'
import type { SearchHit } from '../registry-client/index.js'
import { type CatalogueEntry, catalogueEntries, findInCatalogue } from './catalogue.js'

/** What a word of the search is worth, by the best place in which an entry has it. */
const SCORE = { name: 4, keyword: 3, description: 2, partOfWord: 1, none: 0 }

/** A shorter word is too often part of an unrelated one: `cli` of `client`, `orm` of `platform`. */
const SHORTEST_PART = 4

/** These say nothing of which library is meant, as in `json library for zig`. */
const STOP_WORDS = new Set(['a', 'an', 'and', 'for', 'in', 'lib', 'library', 'of', 'package', 'the', 'with', 'zig'])

function wordsOf(text: string): string[] {
  return text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? []
}

/** The word, and what it may be the plural of. Spelling alone cannot tell `caches` from `meshes`. */
function formsOf(word: string): string[] {
  return [word, word.replace(/s$/, ''), word.replace(/(s|x|ch|sh)es$/, '$1'), word.replace(/ies$/, 'y')]
}

function hasWord(text: string, word: string): boolean {
  return wordsOf(text).some((other) => formsOf(word).includes(other) || formsOf(other).includes(word))
}

/** As `args` does `argument`. */
function abbreviates(word: string, keywords: readonly string[]): boolean {
  const start = word.replace(/s$/, '')
  return word.length >= SHORTEST_PART && wordsOf(keywords.join(' ')).some((keyword) => keyword.startsWith(start))
}

function scoreOf({ name, keywords, description, repository }: CatalogueEntry, word: string): number {
  if (hasWord(name, word)) return SCORE.name
  if (hasWord(keywords.join(' '), word)) return SCORE.keyword
  if (hasWord(`${description} ${repository}`, word)) return SCORE.description
  const fields = word.length < SHORTEST_PART ? [name] : [name, ...keywords, description, repository]
  const isPart = fields.some((field) => field.toLowerCase().includes(word))
  return isPart || abbreviates(word, keywords) ? SCORE.partOfWord : SCORE.none
}

/** Among equal matches: the library that more others use, and then the one that changed last. */
function byStanding(a: CatalogueEntry, b: CatalogueEntry): number {
  return (b.dependents ?? 0) - (a.dependents ?? 0) || byCodeUnit(b.changed ?? '', a.changed ?? '')
}

function searchWordsOf(text: string): string[] {
  const words = wordsOf(text)
  const telling = words.filter((word) => !formsOf(word).some((form) => STOP_WORDS.has(form)))
  return telling.length > 0 ? telling : words
}

/** The entries that have every word, best first. The one that `zpm add` would take for the text leads. */
export function searchCatalogue(text: string): SearchHit[] {
  const words = searchWordsOf(text)
  if (words.length === 0 && text.trim() !== '') return []
  const named = findInCatalogue(text.trim())
  return catalogueEntries()
    .flatMap((entry) => {
      const scores = words.map((word) => scoreOf(entry, word))
      return scores.includes(SCORE.none) ? [] : [{ entry, score: scores.reduce((sum, score) => sum + score, 0) }]
    })
    .sort(
      (a, b) =>
        Number(b.entry === named) - Number(a.entry === named) ||
        b.score - a.score ||
        (words.length > 0 ? byStanding(a.entry, b.entry) : 0) ||
        byCodeUnit(a.entry.name, b.entry.name),
    )
    .map(({ entry: { name, description, repository, changed = null } }) => ({
      name,
      version: null,
      description,
      source: repository,
      changed,
    }))
}
