import { readdirSync, readFileSync } from 'node:fs'
import path from 'node:path'
import fc from 'fast-check'
import { beforeAll, expect, it } from 'vitest'
import { astCheck, declareUntilQuiet } from '../../src/auto-imports/analysis/ast-check.test-support.js'
import { analyze } from '../../src/auto-imports/index.js'
import { embeddedZig } from '../support/zig.js'

interface SourceFile {
  name: string
  source: Buffer
}

/** `const a = @import("x").b;` or `const a = std.b;`, with its doc comment. No indent means top level. */
const IMPORT_ALIAS = /^(?:\/\/\/.*\n)*(?:pub )?const (\w+) = (?:@import\("[^"]+"\)|std)(?:\.\w+)*;$/gm

const accepted: SourceFile[] = []

async function twoAtATime(files: readonly SourceFile[], check: (file: SourceFile) => Promise<void>): Promise<void> {
  const queue = files.values()
  const work = async (): Promise<void> => {
    for (const file of queue) await check(file)
  }
  await Promise.all([work(), work()])
}

beforeAll(async () => {
  const root = path.join(embeddedZig.lib, 'std')
  const files = readdirSync(root, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.zig'))
    .sort()
    .map((name) => ({ name, source: readFileSync(path.join(root, name)) }))
  const rejected = new Set<SourceFile>()
  await twoAtATime(files, async (file) => {
    if ((await astCheck(file.source)).errors.length > 0) rejected.add(file)
  })
  accepted.push(...files.filter((file) => !rejected.has(file)))
})

it('finds no undeclared name in the files of std that Zig accepts', () => {
  expect(accepted.length).toBeGreaterThan(400)
  for (const { name, source } of accepted) expect.soft(analyze(source)?.undeclared, name).toEqual(new Map())
})

it('finds exactly the removed import aliases that are used, in 200 files', async ({ annotate }) => {
  const candidates = accepted.filter(({ source }) => source.toString().match(IMPORT_ALIAS))
  const choice = fc.shuffledSubarray(candidates, { minLength: 200, maxLength: 200 })
  const chosen = fc.sample(choice, { seed: 1, numRuns: 1 }).flat()
  let found = 0
  await twoAtATime(chosen, async ({ name, source }) => {
    const text = source.toString()
    const removed = [...text.matchAll(IMPORT_ALIAS)].map((match) => match[1])
    const stripped = text.replace(IMPORT_ALIAS, '')
    const { errors, undeclared } = await declareUntilQuiet(stripped)
    expect.soft(errors, name).toEqual([])
    expect.soft(removed, name).toEqual(expect.arrayContaining(undeclared))
    const analysis = analyze(Buffer.from(stripped))
    expect.soft(analysis && [...analysis.undeclared.keys()].sort(), name).toEqual(undeclared)
    expect.soft(analysis?.blocked, name).toEqual(new Map())
    found += undeclared.length
  })
  expect(found).toBeGreaterThan(200)
  await annotate(`${accepted.length} files accepted, ${found} names found in ${chosen.length}`)
})
