import { execFileSync } from 'node:child_process'
import zlib from 'node:zlib'
import { expect } from 'vitest'
import { repositoryRoot, type Sandbox } from '../../support/index.js'
import { buildRoot } from '../build-under-test.js'
import { ROOT } from '../releases.js'

/** An archive keeps the modes and links that git would lose. These flags need GNU tar. */
export function archiveOf(box: Sandbox, folders: string[]) {
  const flags = [
    '--sort=name',
    '--owner=0',
    '--group=0',
    '--numeric-owner',
    '--exclude=.zig-cache',
    '--exclude=zig-out',
  ]
  const tar = execFileSync('tar', ['-c', ...flags, ...folders], { cwd: box.root })
  for (const folder of [box.root, buildRoot, repositoryRoot])
    expect(tar.includes(folder), `a stored file holds the path ${folder}`).toBe(false)
  return zlib.gzipSync(tar, { level: 9 })
}

export const withoutRoot = (box: Sandbox, readings: object) =>
  JSON.parse(JSON.stringify(readings).replaceAll(box.root, ROOT))
