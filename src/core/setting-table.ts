import type { Limits } from './limits.js'

export const LINK_MODES = ['auto', 'clone', 'hardlink', 'copy'] as const
export type LinkMode = (typeof LINK_MODES)[number]

/** Keys are spelled as in the configuration file. */
export interface Settings extends Limits {
  cache_dir: string
  link_mode: LinkMode
  offline: boolean
  registry: string | undefined
  scopes: ReadonlyMap<string, string>
}

export type SettingKind = 'path' | 'location' | 'locations' | 'text' | 'boolean' | 'count' | 'table' | readonly string[]

export interface SettingDefinition {
  kind: SettingKind
  /** Whether a project's manifest may set it. What bears on credentials, trust or other projects is the user's alone. */
  project?: true
  /** The environment variable, where it is not `ZPM_` and the key in capitals. */
  variable?: string
}

export const SETTING_TABLE: Record<keyof Settings, SettingDefinition> = {
  cache_dir: { kind: 'path' },
  link_mode: { kind: LINK_MODES, project: true },
  offline: { kind: 'boolean' },
  registry: { kind: 'location', project: true },
  scopes: { kind: 'table', project: true },
  max_manifest_bytes: { kind: 'count' },
  max_nesting: { kind: 'count' },
  max_reply_bytes: { kind: 'count' },
  max_archive_entries: { kind: 'count' },
  max_unpacked_bytes: { kind: 'count' },
  max_packages: { kind: 'count' },
}

export const SETTING_KEYS = Object.keys(SETTING_TABLE) as (keyof Settings)[]

export function isSettingKey(key: string): key is keyof Settings {
  return Object.hasOwn(SETTING_TABLE, key)
}

export function variableOf(key: keyof Settings): string {
  return SETTING_TABLE[key].variable ?? `ZPM_${key.toUpperCase()}`
}
