import fs from 'node:fs'
import path from 'node:path'
import {
  checkFileSize,
  isInside,
  limitExceeded,
  memoized,
  portablePath,
  REDACTED,
  readIfPresent,
  statIfPresent,
  ZpmError,
} from '../core/index.js'
import { folderId, type Lockfile, lockableUrl, seenFrom, urlOfEdge } from '../lockfile/index.js'
import { type Dependency, MANIFEST_FILE, type Manifest, readManifest } from '../manifest/index.js'
import {
  type FetchedPackage,
  isOnThisMachine,
  type LockStatus,
  type Origin,
  type Package,
  urlOriginOf,
} from '../sources/index.js'
import { parseHash, type StoredPackage } from '../store/index.js'
import type { GraphRun } from './input.js'
import type { ManifestEdit, Notice } from './manifest-edit.js'
import {
  type Edge,
  type Fetched,
  type FetchedTarget,
  type FolderTarget,
  fetchedTarget,
  filesOf,
  labelOfHash,
  labelOfNode,
  type PackageNode,
  type Target,
} from './model.js'
import { applyPatchTo } from './patches.js'
import { withEntries } from './requests.js'
import { withOverrideHint } from './stale-pin.js'
import { lockedOrigin, originOfLocked } from './to-lockfile.js'

/** Reads the packages of one project, each once, however many entries lead to it. */
export class Loader {
  private readonly nodes = new Map<string, PackageNode>()
  /** Every download of a hash so far, by URL. */
  private readonly attempts = new Map<string, Map<string, Promise<StoredPackage>>>()
  private readonly lockedUrls = new Map<string, Set<string | undefined>>()

  /** The entries that this resolution takes the user's manifests to have, by folder and key. */
  private readonly assumed = new Map<string, Map<string, ManifestEdit>>()
  /** The user's manifests as they are written, by folder. */
  private readonly written = new Map<string, Manifest | undefined>()

  private readonly members: ReadonlySet<string>

  constructor(private readonly input: GraphRun) {
    const { lock, roots } = input
    this.members = new Set(roots.length > 1 ? roots : [])
    for (const [id, locked] of lock?.packages ?? []) this.lockedUrls.set(id, new Set([locked.url]))
    for (const { dependencies } of lock ? [lock, ...lock.packages.values()] : []) {
      for (const edge of dependencies.values()) if (edge.url) this.lockedUrls.get(edge.package)?.add(edge.url)
    }
  }

  roots(): PackageNode[] {
    return this.input.roots.map((folder) => this.userFolder(this.folderTarget(folder)))
  }

  /** Makes later reads of that manifest see the entry. */
  assume(edit: ManifestEdit): void {
    const { folder, key } = edit
    memoized(this.assumed, folder, () => new Map<string, ManifestEdit>()).set(key, edit)
    this.nodes.delete(this.folderTarget(folder).id)
  }

  isAssumed({ folder }: PackageNode, key: string): boolean {
    return this.assumed.get(folder)?.has(key) === true
  }

  /** What the user is to hear of an assumed entry. */
  noticeOf({ folder }: PackageNode, key: string): Notice | undefined {
    return this.assumed.get(folder)?.get(key)?.notice
  }

  /** The entry as the package's manifest has it. */
  writtenEntry({ folder, manifest }: PackageNode, key: string): Dependency | undefined {
    return (this.written.get(folder) ?? manifest)?.dependencies.get(key)
  }

  /** Starts every download that the lockfile foretells. The walk meets the results, and the failures that matter. */
  prefetch(lock: Lockfile): void {
    const own = this.roots().flatMap(({ id, manifest }) =>
      [...seenFrom(lock, id).dependencies].map(([key, edge]) => ({ edge, entry: manifest?.dependencies.get(key) })),
    )
    const unchanged = own.filter(({ edge, entry }) => {
      const url = urlOfEdge(lock, edge)
      return (
        entry &&
        (url === undefined || lockableUrl(entry.url ?? '') === url) &&
        (entry.path !== undefined || entry.hash === edge.package)
      )
    })
    const wanted = new Set(unchanged.flatMap(({ edge }) => (edge.lazy ? [] : [edge.package])))
    for (const id of wanted) {
      const locked = lock.packages.get(id)
      for (const edge of locked?.dependencies.values() ?? []) if (!edge.lazy) wanted.add(edge.package)
      const origin = locked && originOfLocked(locked, this.input.roots[0])
      if (origin === undefined || !parseHash(id) || !this.canPrefetch(origin)) continue
      this.download({ kind: 'fetched', id, origin }, labelOfHash(id, locked?.url ?? id), 'same').catch(() => {})
    }
  }

  /** The lockfile's word alone never opens a file of this machine. */
  private canPrefetch(origin: Origin): boolean {
    if (origin.kind === 'registry') return this.input.sources.hasRegistry(origin.name)
    return !origin.url.includes(REDACTED) && !isOnThisMachine(origin)
  }

  /** What the lockfile says of a target. A fetched package's entries are fixed by its hash, so only the user's can change. */
  lockStatus(target: FetchedTarget, from: PackageNode): LockStatus {
    const urls = this.lockedUrls.get(target.id)
    if (urls === undefined) return 'new'
    return from.fetched || target.origin.kind === 'registry' || urls.has(lockedOrigin(target).url) ? 'same' : 'changed'
  }

  folderTarget(folder: string): FolderTarget {
    return { kind: 'folder', id: folderId(portablePath(this.input.roots[0], folder)), folder }
  }

  /** A package that is at hand, as the start of a walk. */
  async nodeOf({ stored, origin }: Pick<FetchedPackage, 'stored' | 'origin'>, key?: string): Promise<PackageNode> {
    const { patching, patchKeys } = this.input
    const keys = [patchKeys?.get(stored.hash) ?? key ?? []].flat()
    const patched = patching && !this.nodes.has(stored.hash) ? await applyPatchTo(patching, stored, keys) : undefined
    const fetched = { stored, patched, localGit: origin.kind === 'git' && origin.isLocal }
    return this.storedFolder(stored.hash, filesOf(fetched).folder, fetched)
  }

  targetOf(selected: Package): Target {
    return selected.kind === 'fetched' ? fetchedTarget(selected) : this.folderTarget(selected.folder)
  }

  pathTarget(from: PackageNode, key: string, entry: Dependency & { path: string }): FolderTarget {
    const refuse = (problem: string, hint: string): ZpmError =>
      new ZpmError('DEPENDENCY_INVALID', `The path of ${key} in ${labelOfNode(from)} ${problem}`, {
        hint,
        location: entry.location,
      })
    if (path.isAbsolute(entry.path) || entry.path.includes('\0')) {
      throw refuse('is not a relative path', 'Zig takes only paths that are relative to the manifest')
    }
    const folder = path.resolve(from.folder, entry.path)
    if (!from.fetched) return this.folderTarget(folder)
    const stored = filesOf(from.fetched)
    const present = isInside(stored.folder, folder) && statIfPresent(folder) !== undefined
    const [outer, inner] = present ? [fs.realpathSync(stored.folder), fs.realpathSync(folder)] : [stored.folder, folder]
    if (!isInside(outer, inner)) {
      throw refuse('leaves its package', "A fetched package may not reach this machine's files. Tell its author")
    }
    const id = path.posix.join(stored.hash, portablePath(outer, inner))
    return { kind: 'folder', id, folder: path.join(stored.folder, path.relative(outer, inner)) }
  }

  async load(edge: Edge, heldOnly = false): Promise<PackageNode> {
    const { from, target } = edge
    if (target.kind === 'folder') {
      if (!from.fetched || !isInside(filesOf(from.fetched).folder, target.folder)) return this.userFolder(target)
      return this.storedFolder(target.id, target.folder, from.fetched)
    }
    const stored = await this.obtain(target, edge, heldOnly)
    return this.nodeOf({ stored, origin: target.origin }, edge.key)
  }

  /** The user's own URLs are each checked. For a fetched package's, any URL that gave the hash will do. */
  private async obtain(target: FetchedTarget, { from, key }: Edge, heldOnly: boolean): Promise<StoredPackage> {
    for (const earlier of from.fetched ? [...(this.attempts.get(target.id)?.values() ?? [])] : []) {
      const stored = await earlier.catch(() => undefined)
      if (stored) return stored
    }
    return this.download(target, labelOfHash(target.id, key), this.lockStatus(target, from), heldOnly).catch(
      (error: unknown) => {
        throw from.editable ? error : withOverrideHint(error, from, key, target)
      },
    )
  }

  private download(
    target: FetchedTarget,
    label: string,
    lockStatus: LockStatus,
    heldOnly = false,
  ): Promise<StoredPackage> {
    const { id: hash, origin } = target
    const { sources, recover } = this.input
    const attempts = memoized(this.attempts, hash, () => new Map<string, Promise<StoredPackage>>())
    return memoized(attempts, JSON.stringify([this.placeOf(origin), heldOnly]), async () => {
      this.checkSize(this.attempts.size)
      return sources.fetchByHash({
        hash,
        origin,
        label,
        lockStatus,
        heldOnly,
        recover: recover && (() => recover(hash)),
      })
    })
  }

  /** Equal for origins that one download serves. A local URL means something else in each package. */
  private placeOf(origin: Origin): unknown {
    if (origin.kind === 'registry' && this.input.sources.hasRegistry(origin.name)) return [origin.name, origin.version]
    const declared = urlOriginOf(origin)
    return declared && isOnThisMachine(declared) ? [declared.url, declared.confinedTo, declared.base] : declared?.url
  }

  private userFolder({ id, folder }: FolderTarget): PackageNode {
    return this.remember(id, () => {
      const { roots, folders, settings, messages } = this.input
      const manifestBytes = folders.readManifest(folder)
      const access = folders.access(folder)
      if (access === 'missing')
        messages.warn(`The folder ${id} does not exist. A build that uses this dependency will fail`)
      const file = portablePath(roots[0], path.join(folder, MANIFEST_FILE))
      const written = memoized(this.written, folder, () => manifestBytes && readManifest(manifestBytes, file, settings))
      const entries = this.assumed.get(folder)
      const manifest = written && entries ? withEntries(written, entries.values()) : written
      return {
        id,
        folder,
        manifestBytes,
        manifest,
        editable: access === 'editable',
        isMember: this.members.has(folder),
      }
    })
  }

  private storedFolder(id: string, folder: string, owner: Omit<Fetched, 'subPath'>): PackageNode {
    return this.remember(id, () => {
      const stored = filesOf(owner)
      const { settings } = this.input
      const subPath = id.slice(stored.hash.length + 1)
      const file = path.join(folder, MANIFEST_FILE)
      // A symbolic link is never read: it could lead anywhere on this machine.
      const isFile =
        subPath !== '' &&
        statIfPresent(folder)?.isDirectory() &&
        fs.lstatSync(file, { throwIfNoEntry: false })?.isFile()
      if (isFile) checkFileSize(file, settings)
      const patchedBy = owner.patched?.copy ? ` (with ${owner.patched.patch.file})` : ''
      const manifestBytes = subPath === '' ? stored.manifest : isFile ? readIfPresent(file) : undefined
      const manifest = manifestBytes && readManifest(manifestBytes, `${id}/${MANIFEST_FILE}${patchedBy}`, settings)
      return { id, folder, manifestBytes, manifest, fetched: { ...owner, subPath }, editable: false }
    })
  }

  private remember(id: string, read: () => PackageNode): PackageNode {
    return memoized(this.nodes, id, () => {
      // The root is among the nodes and does not count, which leaves room for this one.
      this.checkSize(this.nodes.size)
      return read()
    })
  }

  private checkSize(packages: number): void {
    const { settings } = this.input
    if (packages > settings.max_packages)
      throw limitExceeded(settings, 'max_packages', 'The number of packages in the graph')
  }
}
