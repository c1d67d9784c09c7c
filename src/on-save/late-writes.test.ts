import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { CarefulWriter } from './late-writes.js'

function halfSaved() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-late-'))
  const file = path.join(folder, 'a.zig')
  const editor = fs.openSync(file, 'w')
  onTestFinished(() => {
    fs.closeSync(editor)
    fs.rmSync(folder, { recursive: true })
  })
  fs.writeSync(editor, 'first')
  const edit = { file, before: Buffer.from('first'), after: Buffer.from('first block') }
  return { file, editor, edit, writer: new CarefulWriter() }
}

test('a save that lands before the block is written stays', () => {
  const { file, editor, edit, writer } = halfSaved()
  fs.writeSync(editor, ' second')
  expect(writer.write(edit)).toBe(false)
  writer.finish()
  expect(fs.readFileSync(file, 'utf8')).toBe('first second')
})

test('the rest of a save that lands in the replaced file is brought back', () => {
  const { file, editor, edit, writer } = halfSaved()
  expect(writer.write(edit)).toBe(true)
  fs.writeSync(editor, ' second')
  writer.finish()
  expect(fs.readFileSync(file, 'utf8')).toBe('first second')
})

test('but not over a later save', () => {
  const { file, editor, edit, writer } = halfSaved()
  writer.write(edit)
  fs.writeSync(editor, ' second')
  fs.writeFileSync(file, 'third')
  writer.finish()
  expect(fs.readFileSync(file, 'utf8')).toBe('third')
})
