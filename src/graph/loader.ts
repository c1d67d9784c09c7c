import fs from 'node:fs'
import path from 'node:path'
import {
  isInside,
  limitExceeded,
  memoized,
  portablePath,
  REDACTED,
  readIfPresent,
  statIfPresent,
  ZpmError,
} from '../core/index.js'
import { type Lockfile, lockableUrl, urlOfEdge } from '../lockfile/index.js'
import { type Dependency, MANIFEST_FILE, readManifest } from '../manifest/index.js'
import { treeOf } from '../module-tree/index.js'
import { checkFileSize, type Project } from '../project/index.js'
import { isRegistryName } from '../registry-client/index.js'
import type { Origin, PinnedRequest } from '../sources/index.js'
import { parseHash, type StoredPackage } from '../store/index.js'
import {
  type Edge,
  type FetchedLink,
  type FolderLink,
  labelOfHash,
  labelOfNode,
  type PackageNode,
  ROOT_ID,
} from './model.js'
import { lockedOrigin } from './to-lockfile.js'

/** Reads the packages of one project, each once, however many entries lead to it. */
export class Loader {
  private readonly nodes = new Map<string, PackageNode>()
  /** Every download of a hash so far, by URL. */
  private readonly attempts = new Map<string, Map<string, Promise<StoredPackage>>>()
  private readonly lockedUrls = new Map<string, Set<string | undefined>>()

  constructor(private readonly project: Project) {
    const { lock } = project
    for (const [id, locked] of lock?.packages ?? []) this.lockedUrls.set(id, new Set([locked.url]))
    for (const { dependencies } of lock ? [lock, ...lock.packages.values()] : []) {
      for (const edge of dependencies.values()) if (edge.url) this.lockedUrls.get(edge.package)?.add(edge.url)
    }
  }

  root(): PackageNode {
    return this.userFolder(this.folderLink(this.project.root))
  }

  /** Starts every download that the lockfile foretells. The walk meets the results, and the failures that matter. */
  prefetch(lock: Lockfile): void {
    const entries = this.project.manifest().dependencies
    const unchanged = [...lock.dependencies].filter(([key, edge]) => {
      const entry = entries.get(key)
      const url = urlOfEdge(lock, edge)
      return (
        entry &&
        (url === undefined || lockableUrl(entry.url ?? '') === url) &&
        (entry.path !== undefined || entry.hash === edge.package)
      )
    })
    const wanted = new Set(unchanged.flatMap(([, edge]) => (edge.lazy ? [] : [edge.package])))
    for (const id of wanted) {
      const locked = lock.packages.get(id)
      for (const edge of locked?.dependencies.values() ?? []) if (!edge.lazy) wanted.add(edge.package)
      const { url, registry, version } = locked ?? {}
      const release = registry && version && isRegistryName(registry) ? { name: registry, version } : undefined
      const reachable = release
        ? this.project.context.fetcher.registries.for(release.name)
        : url && !url.includes(REDACTED) && !/^(git\+)?file:/i.test(url)
      if (!reachable || !parseHash(id)) continue
      const link: FetchedLink = { kind: 'fetched', id, origin: { url, release, base: this.project.root } }
      this.download(link, labelOfHash(id, url ?? id), 'same').catch(() => {})
    }
  }

  /** What the lockfile says of a link. A fetched package's entries are fixed by its hash, so only the user's can change. */
  lockStatus(link: FetchedLink, from: PackageNode): PinnedRequest['locked'] {
    const urls = this.lockedUrls.get(link.id)
    if (urls === undefined) return 'new'
    return from.fetched || link.origin.release || urls.has(lockedOrigin(link).url) ? 'same' : 'changed'
  }

  originIn(from: PackageNode, url: string): Origin {
    return { url, base: from.folder, confinedTo: from.fetched?.stored.folder, localGit: from.fetched?.localGit }
  }

  folderLink(folder: string): FolderLink {
    const relative = portablePath(this.project.root, folder)
    return {
      kind: 'folder',
      id: relative === ROOT_ID || /^\.\.(\/|$)/.test(relative) ? relative : `./${relative}`,
      folder,
    }
  }

  pathLink(from: PackageNode, key: string, entry: Dependency & { path: string }): FolderLink {
    const refuse = (problem: string, hint: string): ZpmError =>
      new ZpmError('DEPENDENCY_INVALID', `The path of ${key} in ${labelOfNode(from)} ${problem}`, {
        hint,
        location: entry.location,
      })
    if (path.isAbsolute(entry.path) || entry.path.includes('\0')) {
      throw refuse('is not a relative path', 'Zig takes only paths that are relative to the manifest')
    }
    const folder = path.resolve(from.folder, entry.path)
    if (!from.fetched) return this.folderLink(folder)
    const { stored } = from.fetched
    const present = isInside(stored.folder, folder) && statIfPresent(folder) !== undefined
    const [outer, inner] = present ? [fs.realpathSync(stored.folder), fs.realpathSync(folder)] : [stored.folder, folder]
    if (!isInside(outer, inner)) {
      throw refuse('leaves its package', "A fetched package may not reach this machine's files. Tell its author")
    }
    const id = path.posix.join(stored.hash, portablePath(outer, inner))
    return { kind: 'folder', id, folder: path.join(stored.folder, path.relative(outer, inner)) }
  }

  async load(edge: Edge, heldOnly = false): Promise<PackageNode> {
    const { from, link } = edge
    if (link.kind === 'folder') {
      if (!from.fetched || !isInside(from.fetched.stored.folder, link.folder)) return this.userFolder(link)
      return this.storedFolder(link.id, link.folder, from.fetched.stored, from.fetched.localGit)
    }
    const stored = await this.obtain(link, edge, heldOnly)
    return this.storedFolder(link.id, stored.folder, stored, link.origin.url?.startsWith('git+file:') === true)
  }

  /** The user's own URLs are each checked. For a fetched package's, any URL that gave the hash will do. */
  private async obtain(link: FetchedLink, { from, key }: Edge, heldOnly: boolean): Promise<StoredPackage> {
    for (const earlier of from.fetched ? [...(this.attempts.get(link.id)?.values() ?? [])] : []) {
      const stored = await earlier.catch(() => undefined)
      if (stored) return stored
    }
    return this.download(link, labelOfHash(link.id, key), this.lockStatus(link, from), heldOnly)
  }

  private download(
    link: FetchedLink,
    label: string,
    locked: PinnedRequest['locked'],
    heldOnly = false,
  ): Promise<StoredPackage> {
    const { id: hash, origin } = link
    const recover = (): Promise<StoredPackage | undefined> => treeOf(this.project).recover(hash)
    const byUrl = memoized(this.attempts, hash, () => new Map<string, Promise<StoredPackage>>())
    const { url = '', release } = origin
    const inRegistry = release && this.project.context.fetcher.registries.for(release.name)
    const isLocal = !inRegistry && /^(git\+)?file:/i.test(url)
    const key = [inRegistry ? release : url, heldOnly, isLocal && [origin.confinedTo, origin.base]]
    return memoized(byUrl, JSON.stringify(key), async () => {
      this.checkSize(this.attempts.size)
      return this.project.context.fetcher.pinned({ hash, origin, label, locked, heldOnly, recover })
    })
  }

  private userFolder({ id, folder }: FolderLink): PackageNode {
    return this.remember(id, () => {
      const { root, changes, context } = this.project
      const tree = treeOf(this.project)
      const file = path.join(folder, MANIFEST_FILE)
      checkFileSize(file, context.settings)
      const source = changes.read(file)
      const real = statIfPresent(folder) && fs.realpathSync(folder)
      if (!real) context.reporter.warn(`The folder ${id} does not exist. A build that uses this dependency will fail`)
      const manifest = source && readManifest(source, portablePath(root, file), context.settings)
      return { id, folder, source, manifest, editable: !!real && isInside(root, real) && !isInside(tree.folder, real) }
    })
  }

  private storedFolder(id: string, folder: string, stored: StoredPackage, localGit: boolean): PackageNode {
    return this.remember(id, () => {
      const { settings } = this.project.context
      const subPath = id.slice(stored.hash.length + 1)
      const file = path.join(folder, MANIFEST_FILE)
      // A link is never read: it could lead anywhere on this machine.
      const isFile =
        subPath !== '' &&
        statIfPresent(folder)?.isDirectory() &&
        fs.lstatSync(file, { throwIfNoEntry: false })?.isFile()
      if (isFile) checkFileSize(file, settings)
      const source = subPath === '' ? stored.manifest : isFile ? readIfPresent(file) : undefined
      const manifest = source && readManifest(source, `${id}/${MANIFEST_FILE}`, settings)
      return { id, folder, source, manifest, fetched: { stored, subPath, localGit }, editable: false }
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
    const { settings } = this.project.context
    if (packages > settings.max_packages)
      throw limitExceeded(settings, 'max_packages', 'The number of packages in the graph')
  }
}
