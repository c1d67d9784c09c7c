import fs from 'node:fs'
import path from 'node:path'
import {
  faultIn,
  ifPresent,
  makeStagingFolder,
  readIfPresent,
  removeTree,
  rename,
  uniqueName,
  writeAtomic,
  ZpmError,
} from '../core/index.js'
import { parseHash, type Store } from '../store/index.js'
import { isUnedited, type TreeEntry } from './edits.js'
import { applyRewrites, changesFromLayout } from './private-manifests.js'
import { describeChanges } from './tree.js'
import type { Layout } from './tree-plan.js'

/** Names what zpm wrote, one on a line. Nothing else in the folder is ever replaced or removed. */
const LIST_FILE = '.zpm-vendored'
const STAGING_FOLDER = '.zpm-staging'

export interface VendorResult {
  /** Names in the folder. `kept` are no longer needed, but were edited. */
  written: string[]
  unchanged: string[]
  removed: string[]
  kept: string[]
}

/** A folder of unpacked packages that the user ships. Unlike a tree, it may hold other things too. */
export class VendorFolder {
  private readonly own: Set<string>

  constructor(
    private readonly folder: string,
    private readonly store: Store,
  ) {
    const lines = readIfPresent(this.at(LIST_FILE))?.toString().split(/\s+/) ?? []
    this.own = new Set(lines.filter((line) => parseHash(line)))
  }

  /** A link's target starts at the folder. If anything of the user's is in the way, nothing is changed. */
  async layOut({ entries, links }: Layout, prunes: boolean): Promise<VendorResult> {
    const stale = entries.filter((entry) => !this.holds(entry))
    const staleLinks = [...links].filter(([name, target]) => this.targetOf(name) !== target)
    const written = [...stale.map(({ name }) => name), ...staleLinks.map(([name]) => name)].sort()
    this.refuseConflicts(written, stale)
    const wanted = [...entries.map(({ name }) => name), ...links.keys()].sort()
    const unused = prunes ? [...this.own].filter((name) => !wanted.includes(name)) : []
    const kept = unused.filter((name) => !this.isDisposable(name))
    const removed = unused.filter((name) => !kept.includes(name) && this.entryAt(name))
    const staging = this.at(STAGING_FOLDER)
    const discard = (name: string): void => {
      fs.mkdirSync(staging, { recursive: true })
      if (this.entryAt(name)) rename(this.at(name), path.join(staging, uniqueName()))
    }
    try {
      // First, so that no crash leaves a folder that zpm does not know as its own.
      this.writeList([...this.own, ...written])
      for (const { name, stored, rewrites } of stale) {
        const staged = makeStagingFolder(staging)
        await this.store.copyOut(stored, staged, 'auto')
        applyRewrites(staged, stored, rewrites, staging)
        // Again, since the copies take a while.
        this.refuseConflicts([name], stale)
        discard(name)
        rename(staged, this.at(name))
      }
      for (const [name, target] of staleLinks) {
        discard(name)
        fs.symlinkSync(target, this.at(name), 'dir')
      }
      for (const name of removed) if (this.isDisposable(name)) discard(name)
      this.writeList([...this.own, ...written].filter((name) => !unused.includes(name)))
    } catch (error) {
      throw faultIn(this.folder, error)
    } finally {
      removeTree(staging)
    }
    return { written, unchanged: wanted.filter((name) => !written.includes(name)), removed, kept }
  }

  private refuseConflicts(names: readonly string[], stale: readonly TreeEntry[]): void {
    const details = names.flatMap((name) => {
      const entry = stale.find((each) => each.name === name)
      const changes =
        entry && this.entryAt(name)?.isDirectory() ? changesFromLayout(this.at(name), entry.stored, entry.rewrites) : []
      // A checkout lacks the files that git ignored.
      const onlyLacksFiles = changes.length > 0 && changes.every(({ change }) => change === 'missing')
      if (!this.entryAt(name) || (this.own.has(name) && (onlyLacksFiles || this.isDisposable(name)))) return []
      return `${name}: ${this.own.has(name) ? `edited (${describeChanges(changes)})` : 'not written by zpm'}`
    })
    if (details.length === 0) return
    throw new ZpmError('VENDOR_CONFLICT', `${this.folder} holds what zpm may not replace`, {
      details,
      hint: 'Move it away or delete it. To keep an edit, make it in zig-pkg/ and run `zpm patch`',
    })
  }

  private holds({ name, stored, rewrites }: TreeEntry): boolean {
    return this.entryAt(name)?.isDirectory() === true && changesFromLayout(this.at(name), stored, rewrites).length === 0
  }

  /** Whether removing it loses nothing. */
  private isDisposable(name: string): boolean {
    const entry = this.entryAt(name)
    return entry === undefined || entry.isSymbolicLink() || (entry.isDirectory() && isUnedited(this.at(name), name))
  }

  private targetOf(name: string): string | undefined {
    return this.entryAt(name)?.isSymbolicLink() ? fs.readlinkSync(this.at(name)).replaceAll(path.sep, '/') : undefined
  }

  private entryAt(name: string): fs.Stats | undefined {
    return ifPresent(() => fs.lstatSync(this.at(name)))
  }

  private at(name: string): string {
    return path.join(this.folder, name)
  }

  private writeList(names: readonly string[]): void {
    const lines = [...new Set(names)].sort().map((name) => `${name}\n`)
    writeAtomic(this.at(LIST_FILE), lines.join(''))
  }
}
