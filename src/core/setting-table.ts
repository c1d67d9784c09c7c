import type { Limits } from './limits.js'

export const LINK_MODES = ['auto', 'clone', 'hardlink', 'copy'] as const
export type LinkMode = (typeof LINK_MODES)[number]

export const ZIG_SOURCES = ['auto', 'ziglang', 'pypi'] as const

/** Keys are spelled as in the configuration file. */
export interface Settings extends Limits {
  cache_dir: string
  link_mode: LinkMode
  offline: boolean
  /** Whether a compiler may analyse code so that zpm can choose a revision, or a Zig. */
  check: boolean
  /** Whether a package's build script may run, in the sandbox, so that zpm can choose a revision and wire it. */
  trial: boolean
  /** What a confined build may reach besides its own files. Each is a text that `parseGrant` reads. */
  sandbox_allow: readonly string[]
  /** In days. A younger revision is passed over. */
  minimum_release_age: number
  registry: string | undefined
  scopes: ReadonlyMap<string, string>
  mirrors: readonly string[]
  mirror_only: boolean
  /** URL prefix to its replacement. */
  rewrites: ReadonlyMap<string, string>
  /** Takes the place of the proxy variables. */
  proxy: string | undefined
  ca_file: string | undefined
  /** Origins that may be sent a token over plain HTTP. */
  insecure_origins: readonly string[]
  /** Origins that may answer in a registry's place when it redirects there. */
  metadata_origins: readonly string[]
  retries: number
  /** In seconds. */
  idle_timeout: number
  connections_per_host: number
  /** Where compilers come from, after the mirrors. */
  zig_source: (typeof ZIG_SOURCES)[number]
  zig_index: string
  zig_public_key: string
  /** Says which Zig a name such as `2024.11.0-mach` stands for. */
  mach_index: string
  /** A ZLS of the user's own, which serves every project. */
  zls: string | undefined
  /** The server that says which prebuilt ZLS suits a Zig. */
  zls_index: string
  zls_public_key: string
  /** What ZLS is built from, where no prebuilt one is to be had. */
  zls_repository: string
  /** The server that `audit` asks. */
  osv_url: string
}

export type SettingKind =
  'path' | 'location' | 'locations' | 'text' | 'boolean' | 'count' | 'table' | 'prefixes' | 'grants' | readonly string[]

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
  check: { kind: 'boolean' },
  trial: { kind: 'boolean' },
  sandbox_allow: { kind: 'grants' },
  minimum_release_age: { kind: 'count', project: true },
  registry: { kind: 'location', project: true },
  scopes: { kind: 'table', project: true },
  mirrors: { kind: 'locations', project: true, variable: 'ZPM_MIRROR' },
  mirror_only: { kind: 'boolean', project: true },
  rewrites: { kind: 'prefixes', project: true },
  proxy: { kind: 'text' },
  ca_file: { kind: 'path' },
  insecure_origins: { kind: 'locations' },
  metadata_origins: { kind: 'locations' },
  retries: { kind: 'count' },
  idle_timeout: { kind: 'count' },
  connections_per_host: { kind: 'count' },
  zig_source: { kind: ZIG_SOURCES },
  zig_index: { kind: 'location' },
  zig_public_key: { kind: 'text' },
  mach_index: { kind: 'location' },
  zls: { kind: 'path' },
  zls_index: { kind: 'location' },
  zls_public_key: { kind: 'text' },
  zls_repository: { kind: 'text' },
  osv_url: { kind: 'location' },
  max_manifest_bytes: { kind: 'count' },
  max_nesting: { kind: 'count' },
  max_reply_bytes: { kind: 'count' },
  max_archive_entries: { kind: 'count' },
  max_unpacked_bytes: { kind: 'count' },
  max_packages: { kind: 'count' },
  max_compression_ratio: { kind: 'count' },
}

export const SETTING_KEYS = Object.keys(SETTING_TABLE) as (keyof Settings)[]

export function isSettingKey(key: string): key is keyof Settings {
  return Object.hasOwn(SETTING_TABLE, key)
}

export function variableOf(key: keyof Settings): string {
  return SETTING_TABLE[key].variable ?? `ZPM_${key.toUpperCase()}`
}
