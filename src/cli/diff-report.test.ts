import { expect, test } from 'vitest'
import type { DiffResult } from '../diff/index.js'
import { markdownPatch, markdownReport, printablePatch } from './diff-report.js'

const TEXT = '``@someone <img src=x> [a](b) #1\n# Heading \x1b[31m` https://a/?token=b'
const change = { module: TEXT, path: TEXT, aliases: [], change: 'changed' as const, breaking: true, reason: TEXT }
const result: DiffResult = {
  key: TEXT,
  from: { revision: TEXT, hash: 'a' },
  to: { revision: TEXT, hash: 'b' },
  zig: null,
  used: [{ ...change, before: TEXT, after: `${TEXT}!`, uses: [{ file: TEXT, line: 1, likely: false }] }],
  api: [change],
  commits: [{ id: '0123456789', date: null, subject: TEXT, dropped: false }],
  marked: [{ kind: 'dependency', name: TEXT, change: 'added', before: null, after: TEXT }],
  unseen: [{ module: TEXT, path: TEXT, reason: TEXT }],
  notes: [TEXT],
}

test("in Markdown, a package's text stands only inside code spans", () => {
  const lines = markdownReport(result)
  expect(lines.join('')).toContain('@someone')
  expect(lines.join('')).not.toMatch(/\p{Cc}/u)
  const outside = lines.map((line) => line.replace(/(?<!`)(`+)(?!`).*?(?<!`)\1(?!`)/g, ''))
  expect(outside.join('\n')).not.toMatch(/[@<`[]|Heading/)
})

test('a long section is cut in Markdown, and says by how much', () => {
  expect(markdownReport({ ...result, api: Array(60).fill(change) })).toContain('- and 10 more')
})

test('a patch cannot close its fence', () => {
  expect(markdownPatch(' ````\n+@someone\n')).toContain('`````diff\n ````\n+@someone\n`````\n')
})

test('a patch keeps tabs and line ends, and loses escape codes', () => {
  expect(printablePatch('+\ta\r\n+\x1b[2J\rb\n')).toBe('+\ta\r\n+\\x1b[2J\\x0db\n')
})
