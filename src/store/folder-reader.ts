import fs from 'node:fs'
import path from 'node:path'
import { ByteSource, diskPath, displayPath, type Spool } from '../archive/index.js'
import { type Limits, statIfPresent } from '../core/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { readRules } from './package-manifest.js'
import { keep, type SelectedEntries } from './select.js'
import type { PackageInput } from './types.js'
import { readLinkTarget, walkFiles } from './walk.js'

const WORKING_FILES = /(?:^|\/)(?:\.zig-cache|zig-cache|zig-out|zig-pkg|\.git)$/

/**
 * With `snapshot`, contents are copied into the spool, so that an edit made meanwhile cannot come between what is
 * hashed and what is stored. Without it the entries point at the folder's own files.
 */
export function selectFromFolder(
  { folder, label, working }: Extract<PackageInput, { kind: 'folder' }>,
  spool: Spool,
  limits: Limits,
  snapshot: boolean,
): SelectedEntries {
  const manifestFile = path.join(folder, MANIFEST_FILE)
  const stats = statIfPresent(manifestFile)
  const rules = readRules(stats?.isFile() ? { file: manifestFile, size: stats.size } : undefined, label, limits)
  const wanted = (name: string) => !(working && WORKING_FILES.test(name))

  for (const { path: name, kind } of walkFiles(folder, (name) => wanted(name) && rules.filter.enters(name))) {
    if (!wanted(name) || !rules.filter.keeps(name)) continue
    const file = diskPath(folder, name)
    if (kind === 'symlink') spool.add({ kind, path: name, target: readLinkTarget(file) })
    else if (kind === 'special') spool.add({ kind, path: name, description: 'a device, socket or FIFO' })
    else if (snapshot) copyToSpool(file, name, spool)
    else spool.add({ kind, path: name, content: { file, size: fs.statSync(file).size } })
  }
  return { entries: spool.entries.map((entry) => keep(entry.path, entry, label)), rules, warnings: [] }
}

function copyToSpool(file: string | Buffer, name: string, spool: Spool): void {
  const source = new ByteSource(file, `${displayPath(name)} in ${spool.label}`)
  try {
    spool.beginFile(name, source.size)
    for (const chunk of source.chunks()) spool.write(chunk)
    spool.endFile()
  } finally {
    source.close()
  }
}
