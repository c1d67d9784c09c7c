import { expect, it } from 'vitest'
import { DEFAULT_LIMITS } from '../core/index.js'
import { Spool } from './spool.js'

it('counts each chunk that a view keeps alive, once', () => {
  const spool = new Spool('test', DEFAULT_LIMITS, 'unused')
  const taken = Array.from({ length: 20 }, () => Buffer.alloc(2 ** 20)).map((chunk, at) => [
    spool.addView(`a${at}`, chunk.subarray(0, 1)),
    spool.addView(`b${at}`, chunk.subarray(1, 2)),
  ])
  expect(taken).toEqual([...Array(16).fill([true, true]), ...Array(4).fill([false, false])])
  expect(spool.entries).toHaveLength(32)
})
