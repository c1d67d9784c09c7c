import { expect, test } from 'vitest'
import { dayOf } from '../core/index.js'
import { isFingerprintOf } from '../manifest/identity.js'
import { formatFingerprint, isPackageName } from '../manifest/index.js'
import { catalogueEntries, findInCatalogue } from './catalogue.js'
import released from './catalogue-released.json' with { type: 'json' }
import { parseSpec } from './spec.js'

const entries = catalogueEntries()
const faulty = (isSound) => entries.filter((entry) => !isSound(entry)).map(({ name }) => name)
const lastPart = (repository) => repository.split('/').at(-1)

test('names are unique and in order', () => {
  const names = entries.map(({ name }) => name)
  expect(names).toEqual([...new Set(names)].sort())
})

test('each name is a package name, and its fingerprint is one that Zig accepts for it', () => {
  expect(faulty(({ name }) => isPackageName(name))).toEqual([])
  expect(faulty(({ name, fingerprint }) => isFingerprintOf(name, BigInt(fingerprint)))).toEqual([])
  expect(faulty(({ fingerprint }) => formatFingerprint(BigInt(fingerprint)) === fingerprint)).toEqual([])
})

test('an entry names a repository and no revision', () => {
  expect(faulty(({ repository }) => parseSpec(repository).kind === 'git' && !/[#@]/.test(repository))).toEqual([])
  const fields = /^name,repository,fingerprint,description,keywords(,changed)?(,dependents)?$/
  expect(faulty((entry) => fields.test(Object.keys(entry).join()))).toEqual([])
})

test('a date is a day', () => {
  expect(faulty(({ changed }) => changed === undefined || dayOf(Date.parse(changed)) === changed)).toEqual([])
})

test('each entry has a short description, and distinct keywords in lower case', () => {
  expect(faulty(({ description }) => /^.{5,80}$/.test(description))).toEqual([])
  expect(faulty(({ keywords }) => keywords.length > 0 && new Set(keywords).size === keywords.length)).toEqual([])
  expect(faulty(({ keywords }) => keywords.every((keyword) => /^[a-z\d][a-z\d_ ]*$/.test(keyword)))).toEqual([])
})

test("each entry is found by its repository's name, which no other entry takes", () => {
  expect(faulty((entry) => findInCatalogue(lastPart(entry.repository)) === entry)).toEqual([])
})

test("every released name, and its repository's name, leads where it did", () => {
  for (const [name, repository] of Object.entries(released)) {
    expect(findInCatalogue(name)?.repository, name).toBe(repository)
    expect(findInCatalogue(lastPart(repository))?.repository, name).toBe(repository)
  }
})
