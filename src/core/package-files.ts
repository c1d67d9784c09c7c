import fs from 'node:fs'
import path from 'node:path'
import { isInside, readIfPresent, statIfPresent } from './files.js'

const MAX_SOURCE_BYTES = 64 * 2 ** 20

/** Reads a package's files by their path from its root, and none outside it. */
export function fileReader(folder: string): (file: string) => Buffer | undefined {
  return (file) => {
    const target = path.resolve(folder, file)
    const stats = file.includes('\0') || file.length > 4000 ? undefined : statIfPresent(target)
    const readable =
      stats?.isFile() && stats.size <= MAX_SOURCE_BYTES && isInside(fs.realpathSync(folder), fs.realpathSync(target))
    return readable ? readIfPresent(target) : undefined
  }
}
