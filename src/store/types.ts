export interface PackageFile {
  /** Relative and `/`-separated. Raw bytes held as latin1, since a name need not be UTF-8. */
  path: string
  kind: 'file' | 'symlink'
  /** Zig's digest of the entry, in hex. It covers the path as well as the content. */
  digest: string
  /** 0 for a symlink. */
  size: number
  executable: boolean
  /** A symlink's target, as latin1. */
  target?: string
}

export interface PackageIndex {
  /** In the named form, or the `N-V-` form if the package has no name that a hash can hold. */
  hash: string
  legacyHash: string
  /** Sorted by path. */
  files: PackageFile[]
  /** Base64 of a build.zig.zon that `.paths` leaves out. The hash does not cover it. */
  unlistedManifest?: string
  warnings: string[]
}

/**
 * `label` names the input in errors. A working folder is someone's checkout, so its caches and `.git` are left out;
 * any other folder is hashed exactly as Zig does.
 */
export type PackageInput =
  { kind: 'archive'; file: string; label: string } | { kind: 'folder'; folder: string; label: string; working: boolean }

export interface StoredPackage {
  /** The name that the package is stored under, in any of the three forms. */
  hash: string
  folder: string
  index: PackageIndex
  /** Present only if the hash covers it. */
  manifest: Buffer | undefined
}

export interface FileChange {
  /** In display form. */
  path: string
  change: 'modified' | 'missing' | 'added'
}
