import fs from 'node:fs'
import path from 'node:path'
import {
  type Environment,
  ifPresent,
  plural,
  type Reporter,
  readIfPresent,
  removeTree,
  rename,
  scratchFolder,
  statIfPresent,
  systemCode,
  writeAtomic,
  ZpmError,
} from '../core/index.js'
import type { Project } from '../project/index.js'
import { type FileChange, parseHash, type Store, type StoredPackage } from '../store/index.js'
import { changesFromPatched, type Edits, editedFiles, hasCurrentPatch, isUnedited, type TreeEntry } from './edits.js'
import { holdsNoFile } from './missing-files.js'
import { changesFromLayout } from './private-manifests.js'
import { relink } from './relink.js'
import { readSignatures } from './signatures.js'
import { STAND_IN_PREFIX } from './stand-in-plan.js'
import { takeInto } from './take-into-store.js'

export const TREE_FOLDER = 'zig-pkg'

/** `TreeState` says what the first two hold. */
type List = 'verified' | 'pending' | 'links'

export function describeChanges(changes: readonly FileChange[]): string {
  const shown = changes.slice(0, 3).map(({ path, change }) => `${path} ${change}`)
  return [...shown, ...(changes.length > 3 ? [plural(changes.length - 3, 'more file')] : [])].join(', ')
}

/** For a folder inside a package of a tree, the project of that tree. Any other folder comes back as it is. */
export function outsideTree(folder: string): string {
  const names = folder.split(path.sep)
  const at = names.findIndex((name, index) => name === TREE_FOLDER && parseHash(names[index + 1] ?? ''))
  return at < 0 ? folder : names.slice(0, at).join(path.sep) + path.sep
}

/** A project's `zig-pkg/`. Only the holder of the project's lock may change it. */
export class Tree {
  readonly folder: string
  /** Where zpm keeps what it knows of the tree. */
  readonly own: string
  readonly staging: string

  constructor(
    readonly projectRoot: string,
    readonly store: Store,
    readonly reporter: Reporter,
    readonly env: Environment,
  ) {
    this.folder = path.join(projectRoot, TREE_FOLDER)
    this.own = path.join(this.folder, '.zpm')
    this.staging = path.join(this.own, 'staging')
  }

  exists(): boolean {
    return statIfPresent(this.folder)?.isDirectory() === true
  }

  at(name: string): string {
    return path.join(this.folder, name)
  }

  has(name: string): boolean {
    return statIfPresent(this.at(name))?.isDirectory() === true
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
    return changesFromLayout(this.at(entry.name), entry.stored, entry.rewrites)
  }

  /** All in which the folder differs from the published package. Undefined if it is absent, or only out of date. */
  async edits(entry: TreeEntry, published: StoredPackage): Promise<Edits | undefined> {
    const folder = this.at(entry.name)
    if (!this.has(entry.name) || holdsNoFile(folder)) return undefined
    if (hasCurrentPatch(folder, entry)) return editedFiles(folder, entry, published)
    if (isUnedited(folder, entry.name) || changesFromPatched(folder, entry).length === 0) return undefined
    throw new ZpmError('PATCH_CONFLICT', `${TREE_FOLDER}/${entry.name} was edited, but its patch has changed too`, {
      hint: `\`zpm install\` applies the new patch, and keeps your copy in ${TREE_FOLDER}/.zpm/edited/. Then make your edits again`,
    })
  }

  /** Turns the package's hard links into files of its own, so that an edit reaches no other project. */
  async makePrivate({ name, stored }: TreeEntry): Promise<void> {
    if (this.isLink(name)) return
    // During a layout, the staging folder is in use and its owner clears it.
    const isOwner = !fs.existsSync(this.staging)
    try {
      await relink(this.at(name), stored, 'auto', this.store, this.staging)
    } finally {
      if (isOwner) removeTree(this.staging)
    }
  }

  /** Each package's folder, with its signature after the last locked install or build. Undefined if one has none. */
  signatures(): [folder: string, signature: string][] | undefined {
    const [saved, names] = [readSignatures(this.own), [...this.readList('verified')]]
    if (!names.every((name) => saved.has(name))) return undefined
    return names.map((name) => [this.at(name), saved.get(name) as string])
  }

  /** The names of the links that zpm made. One to a stand-in is known even if the list is lost. */
  ownLinks(): Set<string> {
    const entries = ifPresent(() => fs.readdirSync(this.folder, { withFileTypes: true })) ?? []
    const toStandIns = entries.filter(
      (entry) =>
        entry.isSymbolicLink() && path.basename(fs.readlinkSync(this.at(entry.name))).startsWith(STAND_IN_PREFIX),
    )
    return new Set([...this.readList('links'), ...toStandIns.map(({ name }) => name)])
  }

  isLink(name: string): boolean {
    return ifPresent(() => fs.lstatSync(this.at(name)))?.isSymbolicLink() === true
  }

  /** Whether `name` is the link that an override asks for. */
  linksTo(name: string, target: string): boolean {
    return this.has(name) && fs.realpathSync(this.at(name)) === fs.realpathSync(target)
  }

  makeOwnFolder(): void {
    writeAtomic(path.join(this.own, '.gitignore'), '*\n')
  }

  setAside(name: string, reason: string): void {
    const first = path.join(this.own, 'edited', name)
    let kept = first
    for (let copy = 2; fs.existsSync(kept); copy++) kept = `${first}.${copy}`
    fs.mkdirSync(path.dirname(kept), { recursive: true })
    rename(this.at(name), kept)
    this.reporter.warn(`${reason}. The edited copy is in ${TREE_FOLDER}/.zpm/edited/`)
  }

  /** Names of the folders that zpm laid out or verified, or of its links. Losing a list costs a rehash. */
  readList(list: List): Set<string> {
    const lines = readIfPresent(path.join(this.own, list))?.toString().split(/\r?\n/) ?? []
    return new Set(lines.filter((line) => parseHash(line) !== undefined))
  }

  writeList(list: List, names: readonly string[]): void {
    writeAtomic(path.join(this.own, list), `${names.toSorted().join('\n')}\n`)
  }
}

export function treeOf({ root, context }: Project): Tree {
  return new Tree(root, context.store, context.reporter, context.env)
}
