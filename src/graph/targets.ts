import { memoized, ZpmError } from '../core/index.js'
import { lockableUrl } from '../lockfile/index.js'
import type { Dependency } from '../manifest/index.js'
import { canMove, nextRevision, select } from '../selection/index.js'
import { isUrlOfSpec, originOfEntry, parseOrigin, parseSpec, queryOf, urlOriginOf, withUrl } from '../sources/index.js'
import { parseHash } from '../store/index.js'
import type { GraphRun } from './input.js'
import type { Loader } from './loader.js'
import { declarerOf, fetchedTarget, labelOfNode, lockedEdgeOf, type PackageNode, type Target } from './model.js'
import { type Override, overrideThatWrote } from './overrides.js'
import { overrideFor } from './package-keys.js'
import type { RangedEntry, Ranges } from './ranges.js'
import { successionOf } from './succession.js'

/** Gives a range its package. Undefined leaves the entry out of this walk. */
export type Chooser = (ranged: RangedEntry) => Promise<Target | undefined>

/** Decides which package each entry of a manifest comes to. */
export class Targets {
  private readonly declaredTargets = new Map<Dependency, Promise<Target>>()

  constructor(
    private readonly run: GraphRun,
    private readonly loader: Loader,
    private readonly ranges: Ranges,
    private readonly overrides: readonly Override[],
  ) {}

  /** Without a chooser a range counts for nothing, as below a lazy dependency, whose hash fixes what it needs. */
  async of(from: PackageNode, key: string, entry: Dependency, choose?: Chooser): Promise<Target | undefined> {
    const { path, hash } = entry
    if (path !== undefined) return this.loader.pathTarget(from, key, { ...entry, path })
    const override =
      overrideFor(this.overrides, key, hash) ??
      (from.editable ? overrideThatWrote(this.overrides, this.run.lock, hash) : undefined)
    if (override && override.target.id !== from.id) {
      const reaches = from.editable || from.fetched || override.target.kind === 'folder' || override.target.id === hash
      if (reaches) return overridden(from, entry, override)
      const advice = `zpm edits no manifest outside the project. Pin the same package in ${from.id}`
      this.run.messages.warn(`The override of ${override.key} does not reach ${labelOfNode(from)}: ${advice}`)
    }
    const ranged = choose && (await this.ranges.rangeOf(from, key, entry))
    if (ranged) return choose(ranged)
    const needsChoice = from.editable && entry.url === undefined && canMove(parseSpec(entry.spec ?? ''))
    return needsChoice && this.run.goal.kind === 'survey' ? undefined : this.declared(from, key, entry)
  }

  /** The package that the entry itself names. */
  declared(from: PackageNode, key: string, entry: Dependency): Promise<Target> {
    return memoized(this.declaredTargets, entry, async (): Promise<Target> => {
      const { url, hash } = entry
      if (url === undefined || hash === undefined || this.needsLookup(from, key, entry))
        return this.lookUp(from, key, entry)
      if (parseHash(hash)) return { kind: 'fetched', id: hash, origin: originOfEntry(entry, url, declarerOf(from)) }
      throw new ZpmError('DEPENDENCY_INVALID', `The hash of ${key} in ${labelOfNode(from)} is malformed`, {
        location: entry.location,
        hint: from.editable
          ? 'Delete the .hash line, and `zpm install` writes the right one'
          : "Tell the package's author",
      })
    })
  }

  /** An entry that follows a branch is looked up again when its spec was edited, or `update` reaches it below a root. */
  private needsLookup(from: PackageNode, key: string, entry: Dependency): boolean {
    if (entry.spec === undefined || !from.editable || ['locked', 'survey'].includes(this.run.goal.kind)) return false
    if (this.loader.isAssumed(from, key) && entry.hash !== this.loader.writtenEntry(from, key)?.hash) return false
    return (
      this.isRedirected(from, key, entry) ||
      (!this.ranges.isRoot(from.id) && this.ranges.isUnlocked(from.id, key, entry.hash))
    )
  }

  /** Whether the entry's URL and hash were written for another spec, or by an override that no longer applies. */
  private isRedirected(from: PackageNode, key: string, { spec = '', url, hash }: Dependency): boolean {
    const edge = lockedEdgeOf(this.run.lock, from, key)
    if (edge === undefined || edge.package !== hash) return false
    return edge.overridden === true || (edge.spec !== lockableUrl(spec) && !(url && isUrlOfSpec(url, spec)))
  }

  /** Finds the package of an entry whose URL and hash are missing, or no longer count. */
  private async lookUp(from: PackageNode, key: string, entry: Dependency): Promise<Target> {
    const { url, spec, hash, location } = entry
    const { sources, goal } = this.run
    if (!from.editable || goal.kind === 'locked') {
      const code = from.editable ? 'LOCKFILE_OUTDATED' : 'DEPENDENCY_INVALID'
      const hint = from.fetched ? "Tell the package's author" : `Run \`zpm install\` in ${from.folder}`
      throw new ZpmError(code, `${key} in ${labelOfNode(from)} has no ${url === undefined ? '.url' : '.hash'}`, {
        location,
        hint,
      })
    }
    const origin = url === undefined ? undefined : parseOrigin(url, declarerOf(from))
    // Zig would pass over a `?ref=` with no commit after it, and take the default branch.
    if (origin?.kind === 'git') origin.ref ??= queryOf(origin.url).get('ref') || undefined
    if (origin && (hash === undefined || spec === undefined))
      return fetchedTarget(await sources.fetchOrigin(origin, key))
    const parsed = parseSpec(spec ?? '')
    if (origin && hash !== undefined && canMove(parsed) && !this.isRedirected(from, key, entry)) {
      const next = await nextRevision(this.run, key, entry, successionOf(sources, declarerOf(from), key, entry))
      return next ? fetchedTarget(next.package) : { kind: 'fetched', id: hash, origin }
    }
    return this.loader.targetOf((await select(this.run, parsed, from.folder)).package)
  }
}

function overridden(from: PackageNode, { url, hash }: Dependency, { key, target }: Override): Target {
  // The lockfile has no URL for a registry's package, and an entry that already holds this one has.
  if (
    target.kind === 'fetched' &&
    urlOriginOf(target.origin) === undefined &&
    hash === target.id &&
    url !== undefined
  ) {
    return { ...target, override: key, origin: withUrl(target.origin, parseOrigin(url, declarerOf(from))) }
  }
  return { ...target, override: key }
}
