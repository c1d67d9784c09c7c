import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import { ZpmError } from './errors.js'
import { homeFolder, userCacheFolder } from './folders.js'
import { parseGrant, withGrantedPath } from './grants.js'
import { DEFAULT_LIMITS } from './limits.js'
import { SETTING_KEYS, SETTING_TABLE, type SettingKind, type Settings, variableOf } from './setting-table.js'
import type { Environment } from './variables.js'

export type SettingValue = string | boolean | number | readonly string[] | ReadonlyMap<string, string>

/** One place that settings come from. */
export interface SettingsLayer {
  /** Names where a key was set, for messages. */
  describe(key: keyof Settings): string
  /** Relative paths start here. */
  base: string
  values: Partial<Record<keyof Settings, unknown>>
}

function defaults(env: Environment): Settings {
  return {
    ...DEFAULT_LIMITS,
    cache_dir: path.join(userCacheFolder(env), 'zpm'),
    link_mode: 'auto',
    offline: false,
    check: true,
    trial: true,
    sandbox_allow: [],
    minimum_release_age: 0,
    registry: undefined,
    scopes: new Map(),
    mirrors: [],
    mirror_only: false,
    rewrites: new Map(),
    proxy: undefined,
    ca_file: undefined,
    insecure_origins: [],
    metadata_origins: [],
    retries: 4,
    idle_timeout: 30,
    connections_per_host: 48,
    zig_source: 'auto',
    zig_index: 'https://ziglang.org/download/index.json',
    zig_public_key: 'RWSGOq2NVecA2UPNdBUZykf1CCb147pkmdtYxgb3Ti+JO/wCYvhbAb/U',
    mach_index: 'https://machengine.org/zig/index.json',
    zls: undefined,
    zls_index: 'https://releases.zigtools.org/v1/zls/select-version',
    zls_public_key: 'RWR+9B91GBZ0zOjh6Lr17+zKf5BoSuFvrx2xSeDE57uIYvnKBGmMjOex',
    zls_repository: 'git+https://github.com/zigtools/zls',
    osv_url: 'https://api.osv.dev',
  }
}

export function environmentLayer(env: Environment, cwd: string): SettingsLayer {
  const values = Object.fromEntries(SETTING_KEYS.map((key) => [key, env[variableOf(key)] || undefined]))
  return { describe: variableOf, base: cwd, values }
}

const EXPECTED: Record<Exclude<SettingKind, readonly string[]>, string> = {
  path: 'a path',
  location: 'an http(s) URL or a folder',
  locations: 'a list of http(s) URLs or folders',
  text: 'a string',
  boolean: 'true or false',
  count: 'a whole number',
  table: 'a table of name=value pairs',
  grants: 'a list of network, read:<path>, write:<folder> and env:<NAME>',
  prefixes: 'a table of URL prefixes, each with the URL that replaces it',
}

const BOOLEAN_WORDS = new Map([
  ...['1', 'true', 'yes', 'on'].map((word) => [word, true] as const),
  ...['0', 'false', 'no', 'off'].map((word) => [word, false] as const),
])

function commaList(text: string): string[] {
  return text
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean)
}

function toList(value: unknown, isValid: (item: string) => boolean): string[] | undefined {
  const items = typeof value === 'string' ? commaList(value) : value instanceof Map && value.size === 0 ? [] : value
  return Array.isArray(items) && items.every((item) => typeof item === 'string' && isValid(item)) ? items : undefined
}

function toTable(value: unknown): ReadonlyMap<string, string> | undefined {
  if (value instanceof Map) return [...value.values()].every((item) => typeof item === 'string') ? value : undefined
  if (typeof value !== 'string') return undefined
  const pairs = commaList(value).map((pair) => /^([^=]+)=(.+)$/.exec(pair))
  return pairs.every((pair) => pair !== null) ? new Map(pairs.map((pair) => [pair[1] ?? '', pair[2] ?? ''])) : undefined
}

/** A scope may be written with or without its `@`. Settings always hold it with one. */
export function scopeKey(name: string): string {
  return name.replace(/^@?/, '@')
}

/** Gives a value its type, from a file's data or from the text of a variable. Paths stay as they were written. */
export function parseSetting(key: keyof Settings, value: unknown, where: string): SettingValue {
  const { kind } = SETTING_TABLE[key]
  const parsed = parseAs(kind, value)
  if (parsed !== undefined) return parsed
  if (value instanceof Uint8Array) {
    throw new ZpmError('FILE_ENCODING', `${where} is not valid UTF-8`, { hint: 'Save the file as UTF-8' })
  }
  const expected = typeof kind === 'string' ? EXPECTED[kind] : `one of ${kind.join(', ')}`
  throw new ZpmError('CONFIG_INVALID', `${where} must be ${expected}`, { hint: 'Correct it, or remove it' })
}

function parseAs(kind: SettingKind, value: unknown): SettingValue | undefined {
  const text = typeof value === 'string' ? value.trim() : undefined
  switch (kind) {
    case 'path':
    case 'text':
      return text || undefined
    case 'location':
      return text && isLocation(text) ? text : undefined
    case 'locations':
      return toList(value, isLocation)
    case 'grants':
      return toList(value, (item) => parseGrant(item) !== undefined)
    case 'boolean':
      return typeof value === 'boolean' ? value : BOOLEAN_WORDS.get(text?.toLowerCase() ?? '')
    case 'count':
      return /^\d{1,15}$/.test(text ?? String(value)) ? Number(value) : undefined
    case 'table': {
      const table = toTable(value)
      if (!table || ![...table.values()].every(isLocation)) return undefined
      // Sorted so that where one place has both spellings of a scope, the one with `@` comes last and wins.
      const entries = [...table].sort(([a], [b]) => Number(a.startsWith('@')) - Number(b.startsWith('@')))
      return new Map(entries.map(([name, location]) => [scopeKey(name), location]))
    }
    case 'prefixes': {
      const table = toTable(value)
      return table && [...table.values()].every((url) => /^(https?|ssh|file):\/\//.test(url) && URL.canParse(url))
        ? table
        : undefined
    }
    default:
      return kind.find((choice) => choice === text)
  }
}

export function isHttpUrl(text: string): boolean {
  return /^https?:\/\//i.test(text)
}

function isLocation(text: string): boolean {
  return isHttpUrl(text) || /^file:\/\/\//.test(text) ? URL.canParse(text) : !/^[a-z][\w+.-]+:\/\//i.test(text)
}

/** `registry.example.com/zig`, `localhost:4873` or `10.0.0.1`. */
export function looksLikeHost(location: string): boolean {
  return /^(localhost|[\w.-]+:\d+|\d+(\.\d+){3}|\w[\w.-]*\.[a-z]{2,})(\/|$)/i.test(location)
}

/** An address without its scheme would otherwise become a new folder, and a publication would seem to succeed. */
export function refuseBareHost(location: string, base: string): void {
  if (!looksLikeHost(location) || fs.existsSync(path.resolve(base, location.split('/')[0] ?? ''))) return
  throw new ZpmError('CONFIG_INVALID', `${location} is neither a URL nor a folder that exists`, {
    hint: `Write https://${location} for a server, or ./${location} for a new folder`,
  })
}

/** An http(s) URL without its final slash, or an absolute folder. */
export function resolveLocation(location: string, base: string, env: Environment): string {
  refuseBareHost(location, base)
  return resolvePath(location, base, env)
}

function resolvePath(location: string, base: string, env: Environment): string {
  if (isHttpUrl(location)) return location.replace(/\/+$/, '')
  if (location.startsWith('file:')) return path.resolve(fileURLToPath(location))
  return /^~[/\\]/.test(location) ? path.join(homeFolder(env), location.slice(2)) : path.resolve(base, location)
}

/** For each key the first layer that sets it wins. Tables are merged name by name. */
export function resolveSettings(layers: readonly SettingsLayer[], env: Environment): Settings {
  const settings = defaults(env)
  for (const layer of layers.toReversed()) {
    const locate = (location: string): string => resolveLocation(location, layer.base, env)
    for (const key of SETTING_KEYS) {
      if (layer.values[key] === undefined) continue
      const { kind } = SETTING_TABLE[key]
      const earlier: unknown = settings[key]
      let value = parseSetting(key, layer.values[key], layer.describe(key))
      if (typeof value === 'string' && kind === 'path') value = resolvePath(value, layer.base, env)
      else if (typeof value === 'string' && kind === 'location') value = locate(value)
      else if (Array.isArray(value) && kind === 'grants')
        value = value.map((grant) => withGrantedPath(grant, (each) => resolvePath(each, layer.base, env)))
      else if (Array.isArray(value)) value = value.map(locate)
      else if (value instanceof Map && earlier instanceof Map) {
        value = new Map([
          ...earlier,
          ...[...value].map(([name, target]) => [name, kind === 'table' ? locate(target) : target] as const),
        ])
      }
      Object.assign(settings, { [key]: value })
    }
  }
  return settings
}

/**
 * Whether builds are to be confined: `--sandbox` sets this variable. It is no setting, because the fast start has to
 * know it before it trusts a stamp, and reads no configuration.
 */
export function wantsSandbox(env: Environment): boolean {
  const wish = env.ZPM_SANDBOX ? parseAs('boolean', env.ZPM_SANDBOX) : false
  if (typeof wish === 'boolean') return wish
  throw new ZpmError('CONFIG_INVALID', `ZPM_SANDBOX must be ${EXPECTED.boolean}`, { hint: 'Set it to 1 or 0' })
}
