import { displayPath } from '../archive/index.js'
import { byCodeUnit } from '../core/index.js'
import { filesOf } from '../graph/index.js'
import { readerOf, writeDiff } from '../patches/index.js'
import type { Side } from './sides.js'

/** The unified diff of all the files. A binary file or a symbolic link gets one line. */
export async function sourcePatch(before: Side, after: Side): Promise<string> {
  const [old, next] = [filesOf(before.node.fetched), filesOf(after.node.fetched)]
  const [readOld, readNext] = [readerOf(old), readerOf(next)]
  const [was, is] = [old, next].map(({ index }) => new Map(index.files.map((file) => [file.path, file])))
  const paths = new Set([...old.index.files, ...next.index.files].map(({ path }) => path))
  const parts: string[] = []
  for (const path of [...paths].sort(byCodeUnit)) {
    const [from, to] = [was?.get(path), is?.get(path)]
    if (from?.digest === to?.digest) continue
    const [oldBytes, nextBytes, name] = [readOld(path), readNext(path), displayPath(path)]
    if (from?.kind === 'symlink' || to?.kind === 'symlink')
      parts.push(`Symbolic link ${name} differs${to?.target ? `, and leads to ${displayPath(to.target)}` : ''}\n`)
    else if (oldBytes?.includes(0) || nextBytes?.includes(0)) parts.push(`Binary file ${name} differs\n`)
    else parts.push((await writeDiff(() => oldBytes, new Map([[path, nextBytes]]))).toString())
  }
  return parts.join('')
}
