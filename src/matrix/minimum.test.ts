import { expect, test } from 'vitest'
import { adviseMinimum } from './minimum.js'
import type { Row } from './model.js'

const VERSIONS = ['0.14.1', '0.15.2', '0.16.0', '0.17.1']

function advise(statuses: string, declared: string | undefined) {
  const rows = (statuses.split(' ') as Row['status'][]).map(
    (status, index): Row => ({ zig: VERSIONS[index] as string, member: null, status, errors: [], reason: null }),
  )
  return adviseMinimum(rows, null, declared)
}

test.each([
  ['fails passes passes fails', undefined, '0.15.2'],
  ['fails passes passes passes', '0.14.0', '0.15.2'],
  ['fails passes passes passes', '0.12.0', '0.15.2'],
  ['fails passes passes passes', '0.16.0', '0.15.2'],
  ['passes fails passes passes', undefined, '0.16.0'],
  ['passes fails passes passes', '0.14.1', null],
  ['fails passes passes passes', '0.15.1', null],
  ['passes passes passes passes', '0.12.0', null],
  ['unknown passes passes passes', '0.14.0', null],
  ['unavailable doubted passes passes', '0.15.0', null],
  ['fails unknown fails fails', undefined, null],
])('with %s and a minimum of %s, the suggestion is %s', (statuses, declared, suggested) => {
  expect(advise(statuses, declared).suggested).toBe(suggested)
})

test('older compilers that were left undecided are named', () => {
  expect(advise('unavailable doubted passes unknown', undefined).undecided).toEqual(['0.14.1', '0.15.2'])
})
