import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import vm from 'node:vm'
import { expect, test } from 'vitest'
import { lockableUrl } from '../../src/lockfile/index.js'
import { seeded } from '../../src/resolver/graph.test-support.js'
import { repositoryId } from '../../src/sources/index.js'
import { mutate } from './mutate.js'
import { TARGETS } from './targets.js'

const SEED = Number(process.env.FUZZ_SEED ?? 1)
/** Shared between the targets. Without it, each gets a fixed number of inputs. */
const SECONDS = Number(process.env.FUZZ_SECONDS ?? 0)
const INPUTS = 1000
const BATCH = 100
const HANG_MS = 20_000

/** A test's own timeout cannot interrupt a loop or a regular expression. V8's can. */
function unlessHung(work: () => void): void {
  vm.runInNewContext('work()', { work }, { timeout: HANG_MS })
}

test('a URL of megabytes, which any fetched manifest may hold, does not hang', () => {
  unlessHung(() => {
    expect(lockableUrl(`file:/${'a'.repeat(2_000_000)}/b`)).toMatch(/^file:\*{3}\w{8}\/b$/)
    expect(repositoryId(`https://a${'/'.repeat(2_000_000)}b/`).at(-1)).toBe('b')
  })
})

test('a git URL that is valid only without its range does not crash', () => {
  expect(TARGETS.specs.run(Buffer.from('git+ssh://git.word@1.2 example.invalid:22'))).toBe(true)
})

const targets = Object.entries(TARGETS)

test.each(targets)(
  '%s gives a result or a zpm error',
  (name, { samples, run }) => {
    const random = seeded(SEED)
    const end = Date.now() + (SECONDS * 1000) / targets.length
    const findings = new Map<string, string>()
    let [tried, accepted] = [0, 0]
    let input: Buffer = Buffer.alloc(0)
    while (tried < INPUTS || Date.now() < end) {
      try {
        unlessHung(() => {
          for (let left = BATCH; left > 0; left--) {
            input = mutate(random, samples)
            tried++
            if (run(input)) accepted++
          }
        })
      } catch (error) {
        const kind = String(error).split('\n')[0].slice(0, 80)
        if (findings.has(kind)) continue
        const file = path.join(os.tmpdir(), `zpm-fuzz-${name}-${SEED}-${tried}`)
        fs.writeFileSync(file, input)
        findings.set(kind, file)
      }
    }
    if (SECONDS > 0) console.log(`${name}: ${tried} inputs, ${accepted} accepted, seed ${SEED}`)
    expect([...findings].map(([kind, file]) => `${kind}: the input is in ${file}`)).toEqual([])
    expect(accepted, 'inputs that reach past the first check').toBeGreaterThan(tried / 20)
  },
  SECONDS * 1000 + 240_000,
)
