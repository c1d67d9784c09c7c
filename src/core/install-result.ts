// The library exports these types. They stand in `core` so that its declarations reach no package that lacks types.

export interface InstalledPackage {
  /** For a package with no manifest, the key that its dependent gives it. */
  name: string
  version: string | null
  hash: string
}

export interface InstallResult {
  /** Every fetched package that is in `zig-pkg/` now. */
  packages: InstalledPackage[]
  /** Hashes of the folders that this run added, removed, and restored after an edit. */
  added: string[]
  removed: string[]
  restored: string[]
  lockfileChanged: boolean
}
