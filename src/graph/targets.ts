import { memoized, ZpmError } from '../core/index.js'
import { lockableUrl } from '../lockfile/index.js'
import type { Dependency } from '../manifest/index.js'
import type { Project } from '../project/index.js'
import { acquire, reportPassedOver, whyUnusable } from '../selection/index.js'
import { fetchOrigin, parseSpec, type Sources } from '../sources/index.js'
import { parseHash } from '../store/index.js'
import type { Loader } from './loader.js'
import { type Link, labelOfNode, type PackageNode, ROOT_ID } from './model.js'
import { type Override, overrideFor, overrideHeldBy } from './overrides.js'
import type { RangedEntry, Ranges } from './ranges.js'

/** Gives a range its package. Undefined leaves the entry out of this walk. */
export type Chooser = (ranged: RangedEntry) => Promise<Link | undefined>

/** Decides which package each entry of a manifest comes to. */
export class Linker {
  private readonly pinned = new Map<Dependency, Promise<Link>>()

  constructor(
    private readonly project: Project,
    private readonly loader: Loader,
    private readonly sources: Sources,
    private readonly ranges: Ranges,
    private readonly overrides: readonly Override[],
    private readonly locked: boolean,
  ) {}

  /** Without a chooser a range counts for nothing, as below a lazy dependency, whose hash pins what it needs. */
  async link(from: PackageNode, key: string, entry: Dependency, choose?: Chooser): Promise<Link | undefined> {
    const { path } = entry
    if (path !== undefined) return this.loader.pathLink(from, key, { ...entry, path })
    const override =
      overrideFor(this.overrides, key, entry) ??
      (from.editable ? overrideHeldBy(this.project, this.overrides, entry) : undefined)
    if (override && override.link.id !== from.id) {
      const reaches =
        from.editable || from.fetched || override.link.kind === 'folder' || override.link.id === entry.hash
      if (reaches) return this.overridden(from, entry, override)
      const advice = `zpm edits no manifest outside the project. Pin the same package in ${from.id}`
      this.project.context.reporter.warn(
        `The override of ${override.key} does not reach ${labelOfNode(from)}: ${advice}`,
      )
    }
    const ranged = choose && (await this.ranges.rangeOf(from, key, entry))
    return ranged ? choose(ranged) : this.declared(from, key, entry)
  }

  /** The package that the entry itself names. */
  declared(from: PackageNode, key: string, entry: Dependency): Promise<Link> {
    return memoized(this.pinned, entry, async (): Promise<Link> => {
      const { url, hash } = entry
      if (url === undefined || hash === undefined || this.hasMoved(from, key, entry))
        return this.complete(from, key, entry)
      if (parseHash(hash))
        return { kind: 'fetched', id: hash, origin: { ...this.loader.originIn(from, url), release: releaseOf(entry) } }
      throw new ZpmError('DEPENDENCY_INVALID', `The hash of ${key} in ${labelOfNode(from)} is malformed`, {
        location: entry.location,
        hint: from.editable
          ? 'Delete the .hash line, and `zpm install` writes the right one'
          : "Tell the package's author",
      })
    })
  }

  private overridden(from: PackageNode, entry: Dependency, { key, link }: Override): Link {
    // The lockfile has no URL for a registry's package, and an entry that already holds this one has.
    const lacksUrl = link.kind === 'fetched' && link.origin.url === undefined && entry.hash === link.id
    if (!lacksUrl || entry.url === undefined) return { ...link, override: key }
    return {
      ...link,
      override: key,
      origin: { ...this.loader.originIn(from, entry.url), release: link.origin.release },
    }
  }

  /** Whether an entry that follows a branch is to be looked up again. */
  private hasMoved(from: PackageNode, key: string, { spec, hash }: Dependency): boolean {
    if (spec === undefined || !from.editable || this.locked) return false
    const edge = this.ranges.lockedEdge(from, key)
    const edited = edge !== undefined && edge.package === hash && (edge.overridden || edge.spec !== lockableUrl(spec))
    return edited || this.ranges.isUnlocked(key, from.id === ROOT_ID, hash)
  }

  /** Fills in an entry that was typed by hand. */
  private async complete(from: PackageNode, key: string, entry: Dependency): Promise<Link> {
    const { url, spec, hash, location } = entry
    const { context } = this.project
    if (!from.editable || this.locked) {
      const code = from.editable ? 'LOCKFILE_OUTDATED' : 'DEPENDENCY_INVALID'
      const hint = from.fetched ? "Tell the package's author" : `Run \`zpm install\` in ${from.folder}`
      throw new ZpmError(code, `${key} in ${labelOfNode(from)} has no ${url === undefined ? '.url' : '.hash'}`, {
        location,
        hint,
      })
    }
    if (url !== undefined && (hash === undefined || spec === undefined)) {
      const { stored, origin } = await fetchOrigin(context, this.loader.originIn(from, url), key)
      return { kind: 'fetched', id: stored.hash, origin }
    }
    const { stored, origin, folder, manifest } = await acquire(context, parseSpec(spec ?? ''), {
      base: from.folder,
      sources: this.sources,
    })
    const isUpdate = this.ranges.isUnlocked(key, from.id === ROOT_ID, hash) && stored?.hash !== hash
    const unusable = isUpdate ? whyUnusable(context, manifest) : undefined
    if (unusable && url !== undefined && hash !== undefined) {
      reportPassedOver(context, key, `at ${spec}`, unusable)
      return { kind: 'fetched', id: hash, origin: this.loader.originIn(from, url) }
    }
    return stored && origin ? { kind: 'fetched', id: stored.hash, origin } : this.loader.folderLink(folder)
  }
}

/** A pin of a registry's package is fetched from the registry that is set, wherever its author's was. */
function releaseOf({ spec, hash, url }: Dependency): { name: string; version: string } | undefined {
  const name = /^(?:@\w[\w.-]*\/)?\w[\w.-]*(?=@|$)/.exec(spec ?? '')?.[0]
  const version = parseHash(hash ?? '')?.version
  const fromRegistry =
    name && version && (url?.endsWith(`-${version}.tgz`) || url?.endsWith(`/${version}/package.tar.gz`))
  return fromRegistry ? { name, version } : undefined
}
