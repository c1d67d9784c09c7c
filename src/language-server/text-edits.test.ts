import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { applyEdits, editsBetween } from './text-edits.js'

const span = (line: number, from: number, to = from) => ({
  start: { line, character: from },
  end: { line, character: to },
})

describe('applyEdits', () => {
  it.each([
    ['utf-8', 6],
    ['utf-16', 3],
    ['utf-32', 2],
  ])('counts in %s', (encoding, character) => {
    expect(applyEdits('a\r\né😀b', [{ range: span(1, character), newText: '|' }], encoding)).toBe('a\r\né😀|b')
  })

  it('takes a position past the end of a line or of the text for that end', () => {
    const edits = [span(9, 0), span(0, 9)].map((range) => ({ range, newText: '|' }))
    expect(applyEdits('a\r\nb', edits, 'utf-16')).toBe('a|\r\nb|')
  })
})

describe('editsBetween', () => {
  it('leaves alone the words that stay', async () => {
    expect(await editsBetween('fn  f(a:A) void {}\n', 'fn f(a: A) void {}\n', 'utf-16')).toEqual([
      { range: span(0, 3, 4), newText: '' },
      { range: span(0, 8), newText: ' ' },
    ])
  })

  it('leads from any text to any other', async () => {
    const text = fc.array(fc.constantFrom('a', 'bc', ' ', '\n', '\r\n', 'é', '😀', '😁'), { maxLength: 30 })
    const encodings = fc.constantFrom('utf-8', 'utf-16', 'utf-32')
    await fc.assert(
      fc.asyncProperty(text, text, encodings, async (from, to, encoding) => {
        const [before, after] = [from.join(''), to.join('')]
        expect(applyEdits(before, await editsBetween(before, after, encoding), encoding)).toBe(after)
      }),
    )
  })
})
