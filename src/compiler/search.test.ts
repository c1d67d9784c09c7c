import { expect, test } from 'vitest'
import { ZpmError } from '../core/index.js'
import type { ProjectVerdict } from '../toolchain/index.js'
import { type Question, searchCompiler } from './search.js'

const RELEASES = ['0.13.0', '0.14.0', '0.14.1', '0.15.1', '0.15.2', '0.16.0', '0.17.0', '0.17.1']
const NIGHTLY = '0.17.0-dev.9+abc'
const compilerOf = (version: string) => ({ version, executable: version })

interface Case {
  minimum?: string
  highest?: string
  onPath?: string
  /** The versions that the project passes with, and those that the check cannot tell for. It fails with the rest. */
  passes?: string[]
  unknown?: string[]
  /** The versions whose error looks like a typo. */
  typo?: string[]
  hosted?: string[]
  record?: string
}

/** The answer, then the versions that were checked. */
async function search({ minimum, highest = minimum, onPath, passes, unknown, typo, hosted = RELEASES, record }: Case) {
  const checked: string[] = []
  const question: Question = { minimum, highest: highest ? { version: highest, owner: 'p' } : undefined }
  if (record) question.recorded = { version: record, source: 'downloaded', compiler: undefined, reason: '' }
  const { choice } = await searchCompiler(question, {
    machine: {
      onPath: () => (onPath ? compilerOf(onPath) : undefined),
      embedded: () => compilerOf('0.16.0'),
      downloaded: () => undefined,
      downloadedVersions: () => [],
    },
    listedReleases: async () => hosted.filter((version) => !version.includes('-')),
    async obtain(candidate) {
      if (!candidate.compiler && !hosted.includes(candidate.version)) throw new ZpmError('COMPILER_UNAVAILABLE', 'Gone')
      return { ...candidate, compiler: compilerOf(candidate.version) }
    },
    async check({ version }): Promise<ProjectVerdict> {
      checked.push(version)
      if (unknown?.includes(version)) return { result: 'unknown', reason: 'A header is missing' }
      return passes?.includes(version)
        ? { result: 'passes' }
        : { result: 'fails', error: 'a.zig:1: no', mendable: !typo?.includes(version) }
    },
  })
  return `${choice.version} after ${checked.join(' ') || 'no check'}`
}

test.each<[string, Case, string]>([
  ['the series of the minimum needs no check', { minimum: '0.15.1', onPath: '0.15.2' }, '0.15.2 after no check'],
  ["a dependency's series needs none", { minimum: '0.14.0', highest: '0.16.0' }, '0.16.0 after no check'],
  [
    'PATH comes before a better series',
    { highest: '0.16.0', onPath: '0.15.2', passes: ['0.15.2'] },
    '0.15.2 after 0.15.2',
  ],
  ['an overstated minimum below changes nothing', { highest: '0.17.0', passes: ['0.16.0'] }, '0.16.0 after 0.16.0'],
  ['an unclear verdict keeps the compiler', { minimum: '0.14.0', unknown: ['0.16.0'] }, '0.16.0 after 0.16.0'],
  ['upwards from a minimum', { minimum: '0.12.0', passes: ['0.15.2', '0.17.1'] }, '0.15.2 after 0.16.0 0.14.1 0.15.2'],
  ['downwards with none', { passes: ['0.14.1', '0.15.2'] }, '0.15.2 after 0.16.0 0.17.1 0.15.2'],
  ['a series newer than zpm', { hosted: [...RELEASES, '0.18.0'], passes: ['0.18.0'] }, '0.18.0 after 0.16.0 0.18.0'],
  ['none passes', { minimum: '0.15.1', onPath: '0.17.0' }, '0.17.0 after 0.17.0 0.16.0 0.15.2 0.17.1'],
  ['the only candidate needs no check', { minimum: '0.17.0' }, '0.17.1 after no check'],
  ['a nightly with no release yet', { minimum: '0.18.0-dev.1+abc' }, '0.18.0-dev.1+abc after no check'],
  [
    'a nightly after its release',
    { minimum: NIGHTLY, hosted: [...RELEASES, NIGHTLY], passes: [NIGHTLY] },
    `${NIGHTLY} after 0.17.1 ${NIGHTLY}`,
  ],
  ['the record comes before the embedded compiler', { highest: '0.16.0', record: '0.15.2' }, '0.15.2 after no check'],
  ['PATH comes before the record', { onPath: '0.14.1', record: '0.15.2', passes: ['0.14.1'] }, '0.14.1 after 0.14.1'],
  ['the record follows a PATH that fails', { onPath: '0.14.1', record: '0.15.2' }, '0.15.2 after 0.14.1'],
  ['a typo ends the search', { onPath: '0.15.2', typo: ['0.15.2'] }, '0.15.2 after 0.15.2'],
])('%s', async (_, given, expected) => {
  expect(await search(given)).toBe(expected)
})
