import fs from 'node:fs'
import { diskPath } from '../archive/index.js'

export interface FoundEntry {
  /** A package path, as latin1. */
  path: string
  kind: 'file' | 'symlink' | 'special'
}

/** Everything but folders below `folder`. Links are never followed, and only folders that `enters` accepts are read. */
export function walkFiles(folder: string, enters: (latin1Folder: string) => boolean = () => true): FoundEntry[] {
  const found: FoundEntry[] = []
  const pending = ['']
  for (let prefix = pending.pop(); prefix !== undefined; prefix = pending.pop()) {
    for (const entry of fs.readdirSync(diskPath(folder, prefix), { withFileTypes: true, encoding: 'buffer' })) {
      const path = prefix + entry.name.toString('latin1')
      if (!entry.isDirectory()) {
        found.push({ path, kind: entry.isFile() ? 'file' : entry.isSymbolicLink() ? 'symlink' : 'special' })
      } else if (enters(path)) pending.push(`${path}/`)
    }
  }
  return found
}

/** As latin1, with the `/` separators that the hash uses on every system. */
export function readLinkTarget(link: string | Buffer): string {
  const target = fs.readlinkSync(link, 'latin1')
  return process.platform === 'win32' ? target.replaceAll('\\', '/') : target
}
