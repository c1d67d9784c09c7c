import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { Changes } from './changes.js'
import { removeTree } from './files.js'

const fault = (code: string): Error => Object.assign(new Error(code), { code, errno: -1, syscall: 'write' })

/** Two files with pending edits. No rename can replace the second, as if it were a mount. */
function scene(content: string) {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-mount-')))
  const files = ['plain', 'mounted'].map((name) => path.join(folder, name))
  const [changes, rename] = [new Changes(), fs.renameSync]
  for (const file of files) {
    fs.writeFileSync(file, 'before')
    changes.write(file, Buffer.from(content))
  }
  vi.spyOn(fs, 'renameSync').mockImplementation((from, to) => {
    if (to === files[1]) throw fault('EBUSY')
    rename(from, to)
  })
  vi.spyOn(fs, 'linkSync').mockImplementation(() => {
    throw fault('EXDEV')
  })
  onTestFinished(() => {
    vi.restoreAllMocks()
    removeTree(folder)
  })
  const contents = () => fs.readdirSync(folder).map((name) => fs.readFileSync(path.join(folder, name), 'utf8'))
  return { changes, contents }
}

test.for(['new', 'much longer'])('a mounted file is written in place: %s', (content) => {
  const { changes, contents } = scene(content)
  changes.commit()
  expect(contents()).toEqual([content, content])
})

test('a disk that fills up under a mounted file leaves every file as it was', () => {
  const { changes, contents } = scene('much longer')
  const write = fs.writeFileSync
  vi.spyOn(fs, 'writeFileSync').mockImplementation((file, bytes, options) => {
    const isTooLong = String(file).endsWith('mounted') && String(bytes).length > 8
    write(file, isTooLong ? String(bytes).slice(0, 8) : bytes, options)
    if (isTooLong) throw fault('ENOSPC')
  })
  expect(() => changes.commit()).toThrow('ENOSPC')
  expect(contents()).toEqual(['before', 'before'])
})
