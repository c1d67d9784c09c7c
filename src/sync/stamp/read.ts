import fs from 'node:fs'
import path from 'node:path'
import type { ImportPlan } from '../../auto-imports/index.js'
import { type Environment, redact, scratchFolder } from '../../core/index.js'
import type { Launch } from '../../toolchain/index.js'

export type StampKind = 'install' | 'build'

/** A path, and how it looked. */
export type Watched = [file: string, signature: string]

/**
 * A record that a project needed no more work, and of everything that this rested on. While all of that is unchanged,
 * `install` and `build` load nothing else. Deleting a stamp only costs one full run.
 */
export interface Stamp {
  /** The flags and the environment. */
  call: string
  watched: Watched[]
  /** Paths that only have to exist. */
  present: string[]
  /** What an install says each time: its result, and its remarks. */
  packages: number
  remarks: string[]
  launch?: Launch
  /** Set where auto-imports are on. If only these files changed, the blocks are all that needs work. */
  sources?: { plan: ImportPlan; watched: Watched[] }
}

export interface StampCall {
  locked?: boolean
  all?: boolean
  offline?: boolean
  autoImport?: boolean
}

const RELEVANT =
  /^(ZPM_(?!DEBUG$)|ZIG_|XDG_(CACHE|CONFIG)_|GIT_(CONFIG|SSL)|SSL_CERT_|(PATH|HOME|USERPROFILE|(LOCAL)?APPDATA|NETRC|NODE_EXTRA_CA_CERTS|\w+_PROXY)$)/i

/** Holds no secret: of ZPM_AUTH only the origins count. */
export function describeCall({ locked, all, offline, autoImport }: StampCall, cwd: string, env: Environment): string {
  const variables = Object.keys(env)
    .filter((name) => RELEVANT.test(name))
    .sort()
    .map((name) => {
      const value = env[name] ?? ''
      if (/^ZPM_AUTH$/i.test(name))
        return `${name}=${value.split(',').map((pair) => /^\s*https?:\/\/[^=]*(?==)/.exec(pair)?.[0] ?? '?')}`
      return `${name}=${/PROXY$/i.test(name) ? value.replace(/^.*@/s, '') : value}`
    })
  return redact([locked === true, all === true, offline === true, autoImport !== false, cwd, ...variables].join('\n'))
}

/** The change time cannot be set by hand, so no edit passes unseen. */
export function signatureOf(file: string): string {
  try {
    const stats = fs.statSync(file, { throwIfNoEntry: false })
    return stats ? `${stats.ctimeMs} ${stats.mtimeMs} ${stats.size} ${stats.ino}` : ''
  } catch {
    return ''
  }
}

export function isUnchanged(watched: readonly Watched[]): boolean {
  return watched.every(([file, signature]) => signatureOf(file) === signature)
}

export function stampFile(root: string, kind: StampKind): string {
  return path.join(scratchFolder(root), `${kind}.stamp`)
}

/** The stamp, if it still holds. Its sources are the caller's to check. */
export function readStamp(root: string, kind: StampKind, call: string, program: string): Stamp | undefined {
  try {
    const stamp: Stamp = JSON.parse(fs.readFileSync(stampFile(root, kind), 'utf8'))
    // Another copy or release of zpm may mean something else by the same fields.
    const isOurs = stamp.call === call && stamp.watched[0]?.[0] === program
    return isOurs && isUnchanged(stamp.watched) && stamp.present.every((file) => fs.existsSync(file))
      ? stamp
      : undefined
  } catch {
    return undefined
  }
}
