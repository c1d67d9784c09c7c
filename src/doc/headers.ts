import path from 'node:path'
import { BUILD_FILE } from '../build-script/index.js'
import { byCodeUnit, entriesIfPresent } from '../core/index.js'
import type { CheckSubject } from '../toolchain/index.js'
import { HeaderText } from './c-declarations.js'
import { textIn } from './readme.js'

const DEEPEST = 4
const NOT_THE_LIBRARY = /^(\.|zig-(pkg|out|cache)$|(tests?|examples?|contrib|docs?|bench(marks?)?|fuzz)$)/

export interface Header {
  /** A `/` path in its package. */
  name: string
  file: string
  /** A guess: it lies in an `include` folder, or build.zig names it. */
  isPublic: boolean
  read(): HeaderText
}

function headersBelow(folder: string, depth: number): string[] {
  return entriesIfPresent(folder).flatMap((entry) => {
    if (entry.isFile()) return entry.name.endsWith('.h') ? entry.name : []
    if (!entry.isDirectory() || depth === 0 || NOT_THE_LIBRARY.test(entry.name)) return []
    return headersBelow(path.join(folder, entry.name), depth - 1).map((name) => `${entry.name}/${name}`)
  })
}

/** Those of the package and of the plain sources that it wraps, which have no build.zig. The public ones come first. */
export function headersOf({ folder, dependencies }: CheckSubject): Header[] {
  const script = textIn(folder, BUILD_FILE) ?? ''
  const wrapped = [...dependencies.values()].filter((each) => textIn(each.folder, BUILD_FILE) === undefined)
  const headers = [folder, ...wrapped.map((each) => each.folder)].flatMap((root) =>
    headersBelow(root, DEEPEST).map((name) => {
      const [file, base] = [path.join(root, name), path.posix.basename(name)]
      const isPublic = /(^|\/)include\//.test(name) || script.includes(`"${base}"`) || script.includes(`/${base}"`)
      return { name, file, isPublic, read: () => new HeaderText(file, textIn(root, name) ?? '') }
    }),
  )
  return headers.sort((a, b) => Number(b.isPublic) - Number(a.isPublic) || byCodeUnit(a.name, b.name))
}
