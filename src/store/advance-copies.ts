import fs from 'node:fs'
import path from 'node:path'
import { type LinkMode, rename, systemCode, uniqueName } from '../core/index.js'
import type { CopyPlace } from './link-files.js'
import type { PackageFile, StoredPackage } from './types.js'

/**
 * Copies that are made for a project while the store unpacks or rehashes a package, and so has its bytes in hand. Laying
 * the package out is then one rename. A copy that is not made, or not taken, costs only time.
 */
export class AdvanceCopies {
  private readonly begun = new Set<string>()
  private readonly ready = new WeakMap<readonly PackageFile[], string>()

  /** The caller removes `folder` afterwards. */
  constructor(
    private readonly folder: string,
    private readonly mode: LinkMode,
    private readonly wants: (hash: string) => boolean,
  ) {}

  /** Undefined if the package is not wanted, or has been given a place already. */
  placeFor(hash: string): CopyPlace | undefined {
    if (this.begun.has(hash) || !this.wants(hash)) return undefined
    this.begun.add(hash)
    return { target: path.join(this.folder, uniqueName()), mode: this.mode }
  }

  /** Only for a package that has its hash. */
  finished({ index }: StoredPackage, { target }: CopyPlace): void {
    this.ready.set(index.files, target)
  }

  /** Puts the copy of just these files in the place of the empty folder `target`. Returns whether there was one. */
  moveTo({ index }: StoredPackage, target: string, mode: LinkMode): boolean {
    const copy = this.ready.get(index.files)
    if (copy === undefined || mode !== this.mode) return false
    this.ready.delete(index.files)
    try {
      if (process.platform === 'win32') fs.rmdirSync(target)
      rename(copy, target)
      return true
    } catch (error) {
      // The two may be on different disks.
      if (systemCode(error) === undefined) throw error
      fs.mkdirSync(target, { recursive: true })
      return false
    }
  }
}
