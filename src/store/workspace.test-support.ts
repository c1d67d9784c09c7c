import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { onTestFinished } from 'vitest'
import { DEFAULT_LIMITS, type Limits, removeTree } from '../core/index.js'
import { Store } from './store.js'
import type { PackageInput } from './types.js'

/** The hash of a package that holds only `a` = `hi`. */
export const A_IS_HI = 'N-V-__8AAAIAAADFvZz1VDC5K9PH_eWuhXRwYumOdyxw1A8u'

export function manifest(...paths: string[]): string {
  const listed = paths.map((entry) => `"${entry}"`).join(',')
  return `.{.name=.a,.version="1.0.0",.fingerprint=0xe8b7be4300000001,.paths=.{${listed}}}`
}

/** An empty cache and a place for inputs, both removed when the test ends. */
export function workspace(limits: Partial<Limits> = {}) {
  const root = fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-store-'))
  onTestFinished(() => removeTree(root))
  let count = 0
  const fresh = () => path.join(root, `input-${count++}`)
  const cache = path.join(root, 'cache')
  /** Another process's view of the same cache. */
  const reopen = () => new Store(cache, { ...DEFAULT_LIMITS, ...limits })
  const store = reopen()
  const archive = (bytes: Buffer): PackageInput => {
    const file = fresh()
    fs.writeFileSync(file, bytes)
    return { kind: 'archive', file, label: 'the archive' }
  }
  const folder = (files: Record<string, string | Buffer>, working = false) => {
    const top = fresh()
    fs.mkdirSync(top)
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(path.join(top, name)), { recursive: true })
      fs.writeFileSync(path.join(top, name), content)
    }
    return { kind: 'folder', folder: top, label: 'the folder', working } satisfies PackageInput
  }
  const inspect = (bytes: Buffer) => store.inspect(archive(bytes))
  const add = (bytes: Buffer, expected?: string) => store.add(archive(bytes), expected)
  return { root, cache, store, reopen, fresh, archive, folder, inspect, add }
}
