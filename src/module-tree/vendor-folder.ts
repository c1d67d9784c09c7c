import { createHash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { diskPath, displayPath } from '../archive/index.js'
import {
  type Environment,
  faultIn,
  ifPresent,
  makeStagingFolder,
  portablePath,
  readIfPresent,
  removeTree,
  rename,
  uniqueName,
  writeAtomic,
  ZpmError,
} from '../core/index.js'
import { type FileChange, parseHash, type Store, type StoredPackage } from '../store/index.js'
import { isUnedited, type TreeEntry } from './edits.js'
import { gitFilesIn, renameGitFiles } from './git-files.js'
import { shieldFromGit } from './git-ignore.js'
import { applyRewrites, changesFromLayout } from './private-manifests.js'
import { describeChanges } from './tree.js'
import type { Layout } from './tree-plan.js'
import {
  contentOf,
  digestOf,
  type Files,
  filesIn,
  filesToCopy,
  isCopyOf,
  reachesOut,
  recordOf,
  writeCopy,
} from './vendor-copies.js'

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

/** Whether git can have made `found` of `original`: by changing its line ends, or as a pointer of Git LFS. */
function isConverted(found: Buffer, original: Buffer): boolean {
  const pointer = /^version https:\S+\r?\noid sha256:(\w+)/.exec(found.toString('latin1', 0, 200))
  return digestOf(found) === digestOf(original) || pointer?.[1] === createHash('sha256').update(original).digest('hex')
}

/** The files of `folder` that are neither as in `model` nor as zpm copied them. A file that is lost or converted is no edit. */
function editsIn(folder: string, model: string | undefined): FileChange[] {
  const [originals, record] = [model === undefined ? undefined : filesIn(model), recordOf(folder)]
  return [...filesIn(folder)].flatMap(([name, file]): FileChange[] => {
    // The Finder leaves one in each folder that it shows.
    if (path.posix.basename(name) === '.DS_Store') return []
    const [content, original] = [contentOf(file), originals?.get(name)]
    if (record?.get(name) === digestOf(content) || (original && isConverted(content, contentOf(original)))) return []
    return [{ path: displayPath(name), change: original || record?.has(name) ? 'modified' : 'added' }]
  })
}

/** A commit from Windows leaves out the executable bits. */
function lostModes(folder: string, { index }: StoredPackage): boolean {
  const modeOf = (file: string): number => ifPresent(() => fs.statSync(diskPath(folder, file)).mode) ?? 0o100
  return process.platform !== 'win32' && index.files.some((file) => file.executable && !(modeOf(file.path) & 0o100))
}

/** A folder of unpacked packages that the user ships. Unlike a tree, it may hold other things too. */
export class VendorFolder {
  private readonly own: Set<string>
  private readonly staging: string

  constructor(
    private readonly folder: string,
    private readonly store: Store,
    private readonly env: Environment,
  ) {
    const lines = readIfPresent(this.at(LIST_FILE))?.toString().split(/\s+/) ?? []
    this.own = new Set(lines.filter((line) => parseHash(line)))
    this.staging = this.at(STAGING_FOLDER)
  }

  /**
   * Each of `links` becomes a copy of its target, which is absolute or starts at the folder. If anything of the user's is in the way,
   * nothing is changed.
   */
  async layOut(layout: Layout, prunes: boolean): Promise<VendorResult> {
    try {
      const staged = await this.stage(layout)
      this.refuseConflicts(staged)
      const written = [...staged.keys()].sort()
      const wanted = [...layout.entries.map(({ name }) => name), ...layout.links.keys()].sort()
      const unused = prunes ? [...this.own].filter((name) => !wanted.includes(name)) : []
      const kept: string[] = []
      for (const name of unused)
        if (this.editsTo(name, (await this.store.get(name))?.folder).length > 0) kept.push(name)
      const removed = unused.filter((name) => !kept.includes(name) && this.entryAt(name))
      // First, so that no crash leaves a folder that zpm does not know as its own.
      this.writeList([...this.own, ...written])
      if (written.length + removed.length > 0) shieldFromGit(this.folder, prunes ? wanted : [...this.own, ...written])
      for (const [name, folder] of staged) {
        this.discard(name)
        rename(folder, this.at(name))
      }
      for (const name of removed) this.discard(name)
      this.writeList([...this.own, ...written].filter((name) => !unused.includes(name)))
      return { written, unchanged: wanted.filter((name) => !written.includes(name)), removed, kept }
    } catch (error) {
      throw faultIn(this.folder, error)
    } finally {
      removeTree(this.staging)
    }
  }

  /** By name, the folders that are to replace what is there. */
  private async stage({ entries, links }: Layout): Promise<Map<string, string>> {
    const staged = new Map<string, string>()
    for (const { name, stored, rewrites } of entries.filter((entry) => !this.holds(entry))) {
      const folder = makeStagingFolder(this.staging)
      await this.store.copyOut(stored, folder, 'auto')
      applyRewrites(folder, stored, rewrites, this.staging)
      renameGitFiles(folder, name)
      staged.set(name, folder)
    }
    for (const [name, target] of links) {
      const [first = '', ...below] = target.split('/')
      const source = path.isAbsolute(target) ? target : path.join(staged.get(first) ?? this.at(first), ...below)
      const files = filesToCopy(source, this.folder, this.env)
      const folder = reachesOut(source, files) ? this.stageLink(name, target) : this.stageCopy(name, files)
      if (folder !== undefined) staged.set(name, folder)
    }
    return staged
  }

  private stageCopy(name: string, files: Files): string | undefined {
    if (this.entryAt(name)?.isDirectory() && isCopyOf(this.at(name), files)) return undefined
    const folder = makeStagingFolder(this.staging)
    writeCopy(folder, name, files)
    return folder
  }

  private stageLink(name: string, target: string): string | undefined {
    const relative = path.isAbsolute(target) ? portablePath(fs.realpathSync(this.folder), target) : target
    const present = this.entryAt(name)?.isSymbolicLink() ? fs.readlinkSync(this.at(name)) : undefined
    if (present?.replaceAll(path.sep, '/') === relative) return undefined
    const link = path.join(makeStagingFolder(this.staging), name)
    fs.symlinkSync(relative, link, 'dir')
    return link
  }

  private refuseConflicts(staged: ReadonlyMap<string, string>): void {
    const details = [...staged].flatMap(([name, model]) => {
      if (!this.own.has(name)) return this.entryAt(name) ? [`${name}: not written by zpm`] : []
      const edits = this.editsTo(name, fs.lstatSync(model).isDirectory() ? model : undefined)
      return edits.length > 0 ? [`${name}: edited (${describeChanges(edits)})`] : []
    })
    if (details.length === 0) return
    throw new ZpmError('VENDOR_CONFLICT', `${this.folder} holds what zpm may not replace`, {
      details: details.sort(),
      hint: 'Move it away or delete it. To keep an edit, make it in zig-pkg/ and run `zpm patch`',
    })
  }

  private holds({ name, stored, rewrites }: TreeEntry): boolean {
    const folder = this.at(name)
    if (!this.entryAt(name)?.isDirectory() || changesFromLayout(folder, stored, rewrites).length > 0) return false
    return gitFilesIn(folder).harmful.length === 0 && !lostModes(folder, stored)
  }

  /** What would be lost with it. `model` is a folder of the same package. */
  private editsTo(name: string, model: string | undefined): FileChange[] {
    const [entry, folder] = [this.entryAt(name), this.at(name)]
    if (entry === undefined || entry.isSymbolicLink()) return []
    if (entry.isDirectory()) return isUnedited(folder, name) ? [] : editsIn(folder, model)
    // A checkout that cannot make links writes a file that holds the target.
    const target = entry.size < 4096 ? fs.readFileSync(folder, 'utf8') : ''
    return /^[^\n]*\/[^\n]*$/.test(target) ? [] : [{ path: name, change: 'added' }]
  }

  private discard(name: string): void {
    fs.mkdirSync(this.staging, { recursive: true })
    if (this.entryAt(name)) rename(this.at(name), path.join(this.staging, uniqueName()))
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
