import fs from 'node:fs'
import path from 'node:path'
import {
  type Environment,
  faultIn,
  isWritable,
  type LinkMode,
  makeStagingFolder,
  plural,
  publishFolder,
  type Reporter,
  readIfPresent,
  removeFile,
  removeTree,
  rename,
  scratchFolder,
  statIfPresent,
  sweepTemporaries,
  systemCode,
  uniqueName,
  writeAtomic,
  ZpmError,
} from '../core/index.js'
import { type Contents, RECORD_FILE } from '../patches/index.js'
import type { Project } from '../project/index.js'
import { type FileChange, parseHash, type Store, type StoredPackage } from '../store/index.js'
import {
  changesFromPatched,
  editedFiles,
  hasCurrentPatch,
  isUnedited,
  isWantedManifest,
  type TreeEntry,
} from './edits.js'
import { ignoreScratchFolder, ignoreTree } from './git-ignore.js'
import { applyRewrites, changesFromLayout, changesFromPublished } from './private-manifests.js'
import { relink } from './relink.js'
import { takeInto } from './take-into-store.js'

export const TREE_FOLDER = 'zig-pkg'

/** As for a folder that a container or `sudo` left to another user. */
const isDenied = (error: unknown): boolean => ['EACCES', 'EPERM'].includes(systemCode(error) ?? '')

export interface Layout {
  entries: TreeEntry[]
  /** Names that stand for a folder of the user's, which overrides the package. */
  links: Map<string, string>
}

/**
 * What happens to a folder that is already there: `all` rehashes each and restores the changed; `unknown` does so
 * only for folders that zpm did not lay out; `none` warns about those, and never undoes an edit.
 */
export type Restore = 'all' | 'unknown' | 'none'

/** `pending` has the folders that zpm may have placed but does not vouch for, as after a crash. */
type List = 'verified' | 'pending' | 'links'

export interface LayoutResult {
  added: string[]
  removed: string[]
  restored: string[]
}

export function describeChanges(changes: readonly FileChange[]): string {
  const shown = changes.slice(0, 3).map(({ path, change }) => `${path} ${change}`)
  return [...shown, ...(changes.length > 3 ? [plural(changes.length - 3, 'more file')] : [])].join(', ')
}

/** A patched package is there to be edited, so its files are never hard links. */
const linkModeOf = ({ patched }: TreeEntry, mode: LinkMode): LinkMode =>
  patched && mode === 'hardlink' ? 'auto' : mode

/** For a folder inside a package of a tree, the project of that tree. Any other folder comes back as it is. */
export function outsideTree(folder: string): string {
  const names = folder.split(path.sep)
  const at = names.findIndex((name, index) => name === TREE_FOLDER && parseHash(names[index + 1] ?? ''))
  return at < 0 ? folder : names.slice(0, at).join(path.sep) + path.sep
}

/** A project's `zig-pkg/`. Only the holder of the project's lock may change it. */
export class Tree {
  readonly folder: string
  private readonly own: string

  constructor(
    private readonly projectRoot: string,
    private readonly store: Store,
    private readonly reporter: Reporter,
    private readonly env: Environment,
  ) {
    this.folder = path.join(projectRoot, TREE_FOLDER)
    this.own = path.join(this.folder, '.zpm')
  }

  exists(): boolean {
    return statIfPresent(this.folder)?.isDirectory() === true
  }

  has(name: string): boolean {
    return statIfPresent(path.join(this.folder, name))?.isDirectory() === true
  }

  /**
   * Takes a package that is in the tree, such as one that Zig fetched, into the store if it has the right hash. `from`
   * names another folder of unpacked packages to take it from.
   */
  async recover(hash: string, from = this.folder): Promise<StoredPackage | undefined> {
    const folder = path.join(from, hash)
    if (!statIfPresent(folder)?.isDirectory()) return undefined
    return takeInto(this.store, folder, hash).catch(async (error: unknown) => {
      if (systemCode(error) === undefined) throw error
      // A cache that is read-only or full must not stop a project that has its packages.
      const own = this.store.elsewhere(scratchFolder(this.projectRoot))
      return (await own.get(hash)) ?? takeInto(own, folder, hash)
    })
  }

  /** Undefined if the folder is absent. */
  changes(entry: TreeEntry): FileChange[] | undefined {
    if (!this.has(entry.name)) return undefined
    return changesFromLayout(path.join(this.folder, entry.name), entry.stored, entry.rewrites)
  }

  /** All in which the folder differs from the published package. Undefined if it is absent, or only out of date. */
  async edits(entry: TreeEntry, published: StoredPackage): Promise<Contents | undefined> {
    const folder = path.join(this.folder, entry.name)
    if (!this.has(entry.name)) return undefined
    if (hasCurrentPatch(folder, entry)) return editedFiles(folder, entry, published)
    if (isUnedited(folder, entry.name) || changesFromPatched(folder, entry).length === 0) return undefined
    throw new ZpmError('PATCH_CONFLICT', `${TREE_FOLDER}/${entry.name} was edited, but its patch has changed too`, {
      hint: `\`zpm install\` applies the new patch, and keeps your copy in ${TREE_FOLDER}/.zpm/edited/. Then make your edits again`,
    })
  }

  /** `commit` runs once the tree has all that is wanted. If it throws, no package that was there has been pruned. */
  async layOut(
    { entries, links }: Layout,
    restore: Restore,
    linkMode: LinkMode,
    commit?: () => Promise<void> | void,
  ): Promise<LayoutResult> {
    const result: LayoutResult = { added: [], removed: [], restored: [] }
    const known = this.readList('verified')
    const staging = path.join(this.own, 'staging')
    const placing: { entry: TreeEntry; changes: FileChange[]; staged: string }[] = []
    const repatching: { entry: TreeEntry; staged: string }[] = []
    const unverified = new Set<string>()
    const arriving = entries.map(({ name }) => name).filter((name) => !known.has(name) && !this.has(name))
    const pending = new Set([...this.readList('pending'), ...arriving])
    const staying: TreeEntry[] = []
    for (const folder of [this.folder, this.own]) sweepTemporaries(folder)
    const isUsed = entries.length + links.size > 0
    if (isUsed) writeAtomic(path.join(this.own, '.gitignore'), '*\n')
    // A read-only tree serves as it is, whatever its link mode.
    const takesMode = isUsed && isWritable(this.own)
    const modeFile = path.join(this.own, 'link-mode')
    const formerMode = readIfPresent(modeFile)?.toString().trim()
    try {
      // What a crash left here may be what fills the disk.
      this.clear(staging)
      ignoreScratchFolder(this.projectRoot)
      // Only once, so that deleting the file lasts.
      if (takesMode && formerMode === undefined) ignoreTree(this.folder, this.env)
      if (takesMode && formerMode !== undefined && formerMode !== linkMode) writeAtomic(modeFile, 'mixed\n')
      if (arriving.length > 0) this.writeList('pending', [...pending])
      this.layOutLinks(links, staging)
      for (const entry of entries) {
        const { name, stored } = entry
        const folder = path.join(this.folder, name)
        const present = this.has(name)
        if (present && !hasCurrentPatch(folder, entry)) {
          repatching.push({ entry, staged: makeStagingFolder(staging) })
          continue
        }
        const check = present && (restore === 'all' || !known.has(name))
        const changes = check ? changesFromPublished(folder, stored) : []
        if (changes.length > 0 && restore === 'none') {
          this.reporter.warn(
            `${TREE_FOLDER}/${name} differs from its hash (${describeChanges(changes)}). \`zpm install\` restores it`,
          )
          unverified.add(name)
        }
        if (present && (changes.length === 0 || restore === 'none')) {
          staying.push(entry)
          continue
        }
        placing.push({ entry, changes, staged: makeStagingFolder(staging) })
      }
      // Every copy must have ended before the staging folder can be removed.
      const copies = await Promise.allSettled(
        [...placing, ...repatching].map(({ entry, staged }) =>
          this.store.copyOut(entry.stored, staged, linkModeOf(entry, linkMode)),
        ),
      )
      for (const copy of copies) if (copy.status === 'rejected') throw copy.reason
      for (const {
        entry: { name, stored, rewrites },
        changes,
        staged,
      } of placing) {
        const folder = path.join(this.folder, name)
        const present = this.has(name)
        if (rewrites.size > 0) applyRewrites(staged, stored, rewrites, staging)
        if (present) this.setAside(name, `Restored ${TREE_FOLDER}/${name} (${describeChanges(changes)})`)
        else removeTree(folder)
        publishFolder(staged, folder)
        ;(present ? result.restored : result.added).push(name)
      }
      for (const { entry, staged } of repatching) applyRewrites(staged, entry.stored, entry.rewrites, staging)
      if (takesMode && formerMode !== linkMode) {
        const isDone = await this.relinkAll(staying, linkMode, staging)
        writeAtomic(modeFile, `${isDone ? linkMode : 'mixed'}\n`)
      }
      // Only now, so that no manifest names a package that failed to arrive.
      for (const { name, stored, rewrites } of staying) {
        for (const manifest of applyRewrites(path.join(this.folder, name), stored, rewrites, staging)) {
          this.reporter.warn(
            `${TREE_FOLDER}/${name}/${manifest} was edited, so zpm no longer sets its versions. \`zpm ci\` restores it`,
          )
        }
      }
      const wanted = new Set(entries.map(({ name }) => name))
      const leaving = [...new Set([...known, ...pending])].filter((name) => !wanted.has(name) && !links.has(name))
      // The lists are written first, so that a full disk stops the command before its commit.
      if (leaving.length > 0) this.writeList('pending', [...new Set([...pending, ...leaving])])
      const verified = [...wanted].filter((name) => !unverified.has(name))
      if (wanted.size > 0 || known.size > 0) this.writeList('verified', verified)
      await commit?.()
      // Only now, so that edits which a new patch holds stay in the tree until that patch is on the disk.
      for (const { entry, staged } of repatching) this.repatch(entry, staged, staging)
      result.added.push(...repatching.map(({ entry }) => entry.name))
      for (const name of leaving.filter((name) => this.has(name))) {
        const left = `${TREE_FOLDER}/${name} is no longer needed, but this user may not remove it. Delete it as its owner`
        if (await this.unlessDenied(() => this.discard(name, staging), left)) result.removed.push(name)
      }
      if (pending.size + leaving.length > 0) removeFile(path.join(this.own, 'pending'))
    } catch (error) {
      throw faultIn(this.folder, error)
    } finally {
      this.clear(staging)
    }
    return result
  }

  /** Gives a folder the entry's patch, or takes its patch away. `staged` is the folder as it should be. */
  private repatch(entry: TreeEntry, staged: string, staging: string): void {
    const { name, stored, rewrites, patched } = entry
    const folder = path.join(this.folder, name)
    const changes = changesFromPatched(folder, entry)
    // The edits were just saved. The folder stays, since an editor or a shell may well have it open.
    if (changes.length === 0) {
      applyRewrites(folder, stored, rewrites, staging)
      if (patched) rename(path.join(staged, RECORD_FILE), path.join(folder, RECORD_FILE))
      else removeFile(path.join(folder, RECORD_FILE))
      return
    }
    if (isUnedited(folder, name) || changes.every((change) => isWantedManifest(folder, entry, change.path)))
      rename(folder, path.join(staging, uniqueName()))
    else this.setAside(name, `The patch of ${TREE_FOLDER}/${name} has changed, but the folder had other edits`)
    publishFolder(staged, folder)
  }

  /** Returns false, with this warning, if the work lacked a permission. */
  private async unlessDenied(work: () => Promise<void> | void, warning: string): Promise<boolean> {
    try {
      await work()
      return true
    } catch (error) {
      if (!isDenied(error)) throw error
      this.reporter.warn(warning)
      return false
    }
  }

  /** Returns whether every package now has this link mode. */
  private async relinkAll(entries: readonly TreeEntry[], mode: LinkMode, staging: string): Promise<boolean> {
    let isDone = true
    for (const entry of entries) {
      const { name, stored } = entry
      const denied = `This user may not change ${TREE_FOLDER}/${name} to link mode ${mode}. Delete it as its owner`
      const work = (): Promise<void> =>
        relink(path.join(this.folder, name), stored, linkModeOf(entry, mode), this.store, staging)
      if (!(await this.unlessDenied(work, denied))) isDone = false
    }
    return isDone
  }

  /** What another user owns gets a new name in the same folder, which needs no right to it, so it stops no later run. */
  private clear(staging: string): void {
    try {
      removeTree(staging)
    } catch (error) {
      if (!isDenied(error)) throw error
      const left = `left-${uniqueName()}`
      rename(staging, path.join(this.own, left))
      this.reporter.warn(
        `This user may not remove ${TREE_FOLDER}/.zpm/${left}, which is not needed. Delete it as its owner`,
      )
    }
  }

  /** Whether `name` is the link that an override asks for. */
  linksTo(name: string, target: string): boolean {
    return this.has(name) && fs.realpathSync(path.join(this.folder, name)) === fs.realpathSync(target)
  }

  /** A link is recorded before it is made, so that no crash leaves one that passes for a verified package. */
  private layOutLinks(links: Layout['links'], staging: string): void {
    const recorded = this.readList('links')
    for (const name of recorded) {
      const link = path.join(this.folder, name)
      const target = links.get(name)
      const isLink = fs.lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink()
      if (isLink && !(target && this.linksTo(name, target))) fs.unlinkSync(link)
    }
    if (recorded.size + links.size > 0) this.writeList('links', [...links.keys()])
    for (const [name, target] of links) {
      if (this.linksTo(name, target)) continue
      if (this.has(name)) this.discard(name, staging)
      // A junction needs no privilege on Windows. Elsewhere the link is relative, and moves with the project.
      const written = process.platform === 'win32' ? target : path.relative(fs.realpathSync(this.folder), target)
      fs.symlinkSync(written, path.join(this.folder, name), 'junction')
    }
  }

  private discard(name: string, staging: string): void {
    const folder = path.join(this.folder, name)
    const isLink = fs.lstatSync(folder).isSymbolicLink()
    if (!isLink && !isUnedited(folder, name)) {
      this.setAside(name, `${TREE_FOLDER}/${name} is no longer needed, but it was edited`)
      return
    }
    // A rename first, so that a crash cannot leave half a package under its final name.
    fs.mkdirSync(staging, { recursive: true })
    rename(folder, path.join(staging, uniqueName()))
  }

  private setAside(name: string, reason: string): void {
    const first = path.join(this.own, 'edited', name)
    let kept = first
    for (let copy = 2; fs.existsSync(kept); copy++) kept = `${first}.${copy}`
    fs.mkdirSync(path.dirname(kept), { recursive: true })
    rename(path.join(this.folder, name), kept)
    this.reporter.warn(`${reason}. The edited copy is in ${TREE_FOLDER}/.zpm/edited/`)
  }

  /** Names of the folders that zpm laid out or verified, or of its links. Losing a list costs a rehash. */
  private readList(list: List): Set<string> {
    const lines = readIfPresent(path.join(this.own, list))?.toString().split(/\r?\n/) ?? []
    return new Set(lines.filter((line) => parseHash(line) !== undefined))
  }

  private writeList(list: List, names: readonly string[]): void {
    writeAtomic(path.join(this.own, list), `${names.toSorted().join('\n')}\n`)
  }
}

export function treeOf({ root, context }: Project): Tree {
  return new Tree(root, context.store, context.reporter, context.env)
}
