export const SHIM_NAMES = ['zig', 'zls'] as const
export type ShimName = (typeof SHIM_NAMES)[number]

/** What each shim puts before its own arguments. After `--`, not even `--help` is zpm's. */
export const SHIM_WORDS: Record<ShimName, readonly string[]> = { zig: ['zig', '--'], zls: ['zls', '--'] }

/** The copy of zpm that a shim starts. */
export interface ShimTarget {
  /** `bin/zpm.cjs`, or the single executable. */
  zpm: string
  /** Absent for the single executable. */
  node?: string
  /** Where to look for the two if they have moved, after PATH. */
  spareFolders: readonly string[]
}

export const lostLine = (name: ShimName): string =>
  `error: This ${name} is a shim of zpm, and cannot find zpm or Node any more. Run \`zpm shim install\` again`
