import fs from 'node:fs'
import { type Environment, redact, systemCode } from '../core/index.js'

/** With `identity`, a folder may gain and lose entries as long as it stays the same folder. */
export type Depth = 'content' | 'identity'

export type WatchedFile = [file: string, depth: Depth, signature: string]

/** The state of a run's inputs, in a form that is quick to compare and holds no content and no variable's value. */
export interface Snapshot {
  files: WatchedFile[]
  variables: string[]
  variablePrefixes: string[]
  /** Of the values of all those variables together. */
  checksum: number
}

/** Shells change the first four by themselves. ZPM_DEBUG must not change the path that it is meant to show. */
const IGNORED_VARIABLES = ['PWD', 'OLDPWD', '_', 'SHLVL', 'ZPM_DEBUG']

/** FNV-1a, since loading `node:crypto` would slow the fast start. Its 32 bits are too few to recover a token from. */
export function checksumOf(text: string): number {
  let hash = 0x811c9dc5
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193)
  return hash
}

/** A guess at a weak password could be tested against a checksum, so known credentials stay out of it. */
function withoutCredentials(name: string, value: string): string {
  if (/^ZPM_AUTH$/i.test(name))
    return value
      .split(',')
      .map((pair) => /^\s*https?:\/\/[^=]*(?==)/.exec(pair)?.[0] ?? '?')
      .join()
  return /PROXY$/i.test(name) ? value.replace(/^.*@/s, '') : value
}

export function checksumOfVariables(names: readonly string[], prefixes: readonly string[], env: Environment): number {
  const hasPrefix = (name: string): boolean => prefixes.some((prefix) => name.toUpperCase().startsWith(prefix))
  const all = new Set([...names, ...(prefixes.length > 0 ? Object.keys(env).filter(hasPrefix) : [])])
  const lines = [...all].sort().flatMap((name) => {
    const value = env[name]
    return value === undefined || IGNORED_VARIABLES.includes(name) ? [] : `${name}=${withoutCredentials(name, value)}`
  })
  return checksumOf(redact(lines.join('\n')))
}

/**
 * A signature of content starts with the change time, which cannot be set by hand, so no edit passes unseen.
 * A path that cannot be reached has its error code as its signature: that too is a state which a run may have seen.
 */
export function signatureOf(file: string, depth: Depth): string {
  try {
    const stats = fs.statSync(file, { throwIfNoEntry: false })
    if (stats === undefined) return ''
    return depth === 'content'
      ? `${stats.ctimeMs} ${stats.mtimeMs} ${stats.size} ${stats.ino}`
      : `${stats.dev} ${stats.ino} ${stats.mode}`
  } catch (error) {
    const code = systemCode(error)
    if (code === undefined) throw error
    return code
  }
}

export function isUnchanged({ files, variables, variablePrefixes, checksum }: Snapshot, env: Environment): boolean {
  return (
    checksumOfVariables(variables, variablePrefixes, env) === checksum &&
    files.every((watched) => signatureOf(watched[0], watched[1]) === watched[2])
  )
}
