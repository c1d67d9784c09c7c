import path from 'node:path'
import { configFile, type Environment, readIfPresent, registerSecret, replaceFile, ZpmError } from '../../core/index.js'

const FORMAT = 1

export interface LoginEntry {
  /** Absent when the keychain holds it. */
  token?: string
  /** Set, with `registry`, when a registry issued the token in exchange for a password. */
  username?: string
  registry?: string
}

export function loginFile(env: Environment): string {
  return path.join(path.dirname(configFile(env)), 'credentials.json')
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

function isEntry(value: unknown): value is LoginEntry {
  if (!isObject(value)) return false
  return [value.token, value.username, value.registry].every((item) => item === undefined || typeof item === 'string')
}

/** The parser's own message would quote the file. */
function parseQuietly(bytes: Buffer): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(bytes))
  } catch {
    return undefined
  }
}

/** By address: an origin, with or without a path. */
export function readLogins(file: string, bytes = readIfPresent(file)): Map<string, LoginEntry> {
  if (!bytes?.length) return new Map()
  const data = parseQuietly(bytes)
  const { format, logins } = isObject(data) ? data : { format: undefined, logins: undefined }
  if (typeof format === 'number' && format > FORMAT) {
    throw new ZpmError('CONFIG_INVALID', `${file} was written by a newer zpm`, { hint: 'Upgrade zpm' })
  }
  if (format !== FORMAT || !isObject(logins) || !Object.values(logins).every(isEntry)) {
    throw new ZpmError('CONFIG_INVALID', `${file} is damaged`, { hint: 'Delete it, and run `zpm login` again' })
  }
  const entries = new Map(Object.entries(logins as Record<string, LoginEntry>))
  for (const { token } of entries.values()) registerSecret(token ?? '')
  return entries
}

/** Reads the file afresh, so that a login that another zpm saved meanwhile stays. No entry removes it. */
export function writeLogin(file: string, address: string, entry: LoginEntry | undefined): void {
  const before = readIfPresent(file)
  const logins = readLogins(file, before)
  if (entry === undefined) logins.delete(address)
  else logins.set(address, entry)
  const after = Buffer.from(`${JSON.stringify({ format: FORMAT, logins: Object.fromEntries(logins) }, null, 2)}\n`)
  replaceFile({ file, before, after }, 0o600)
}
