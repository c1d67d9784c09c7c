/** A `.url` and `.hash` that a person changed stay, and `.zpm` follows them. See docs/reference/versions.md#changing-an-entry-by-hand. */
import path from 'node:path'
import { portablePath, redact, ZpmError } from '../core/index.js'
import { LOCKFILE_NAME, type LockedEdge, type Lockfile, lockableUrl, urlOfEdge } from '../lockfile/index.js'
import { type Dependency, type DependencyEntry, MANIFEST_FILE } from '../manifest/index.js'
import { isBelowRange, isRange } from '../resolver/index.js'
import { parseSpec, type Sources, urlOriginOf } from '../sources/index.js'
import { parseHash } from '../store/index.js'
import { type Followed, type FullEntry, followedSpec } from './followed-spec.js'
import type { GraphRun } from './input.js'
import type { Loader } from './loader.js'
import type { Notice } from './manifest-edit.js'
import { type Graph, lockedEdgeOf, type PackageNode, sortedEntries } from './model.js'
import type { Override } from './overrides.js'
import { overrideFor } from './package-keys.js'
import type { SolveInput } from './project-versions.js'
import { revisionLabel } from './revision-label.js'
import { driftedLockfile } from './to-lockfile.js'

/** An entry of the user's, with what the lockfile says was changed in it. */
interface OwnEntry {
  from: PackageNode
  key: string
  entry: Dependency & { url: string }
  file: string
  edge: LockedEdge | undefined
  /** `unknown` stands for both parts, and for an entry that the lockfile lacks. */
  changed: 'pin' | 'unknown'
}

/** An entry whose package no range may move in this resolution. */
export interface Kept {
  id: string
  key: string
  hash: string
  /** Its source's name, as a conflict gives it. */
  name: string | undefined
}

function isPinChanged(lock: Lockfile, edge: LockedEdge, { url, hash }: OwnEntry['entry']): boolean {
  // An override by a folder leaves the entry as it was, so the lockfile does not say what that is.
  if (edge.overridden && !parseHash(edge.package)) return false
  const locked = urlOfEdge(lock, edge)
  if (hash === undefined) return locked === undefined ? !url.includes(edge.version ?? '') : locked !== lockableUrl(url)
  // Another address for the same files is a mirror, unless it is a repository to take updates from.
  return hash !== edge.package || (url.startsWith('git+') && locked !== undefined && locked !== lockableUrl(url))
}

/** The roots, and the folders inside the project that they lead to. The walk reports any that cannot be read. */
async function ownFolders(loader: Loader): Promise<PackageNode[]> {
  const nodes = new Map(loader.roots().map((root) => [root.id, root]))
  for (const from of nodes.values()) {
    for (const [key, entry] of from.editable ? sortedEntries(from) : []) {
      if (entry.path === undefined) continue
      try {
        const target = loader.pathTarget(from, key, { ...entry, path: entry.path })
        nodes.set(target.id, await loader.load({ from, key, entry, target, lazy: false }))
      } catch (error) {
        if (!(error instanceof ZpmError)) throw error
      }
    }
  }
  return [...nodes.values()].filter(({ editable }) => editable)
}

/** The entries whose URL or hash a person may have changed, and that the command is not about to replace. */
async function changedEntries({ run, loader }: Pick<SolveInput, 'run' | 'loader'>): Promise<OwnEntry[]> {
  const { lock, roots } = run
  return (await ownFolders(loader)).flatMap((from) =>
    sortedEntries(from).flatMap(([key, { url, hash, lazy, spec }]): OwnEntry | [] => {
      if (url === undefined || loader.isAssumed(from, key) || (hash !== undefined && !parseHash(hash))) return []
      const [entry, edge] = [{ url, hash, lazy, spec }, lockedEdgeOf(lock, from, key)]
      if (lock && edge ? !isPinChanged(lock, edge, entry) : hash === undefined) return []
      const file = portablePath(roots[0], path.join(from.folder, MANIFEST_FILE))
      return {
        from,
        key,
        entry,
        file,
        edge,
        changed: edge && edge.spec === (spec && lockableUrl(spec)) ? 'pin' : 'unknown',
      }
    }),
  )
}

/** An override speaks for the whole graph, so zpm neither changes it for one entry nor lets it undo that entry. */
function checkNotOverridden({ lock }: GraphRun, { key, entry, file, edge }: OwnEntry, override: Override): void {
  const isOld = lock?.overrides.get(override.key)?.package === override.target.id
  const isChanged = edge && entry.hash !== undefined && ![edge.package, override.target.id].includes(entry.hash)
  if (!isOld || !isChanged || override.target.kind === 'folder') return
  const problem = `${key} was changed to ${revisionLabel(entry)} in ${file}, but an override holds it at ${redact(override.spec)}`
  throw new ZpmError('VERSION_CONFLICT', problem, {
    hint: `To keep the change, delete ${override.key} from .zpm.overrides or give it the new URL. To drop it, delete the entry's .hash`,
  })
}

function outdated(changed: readonly OwnEntry[]): ZpmError {
  return driftedLockfile(
    changed.map(({ key, entry, file }) => `${key} in ${file}: it was changed to ${revisionLabel(entry)}`),
    'which keeps the new .url and .hash and makes .zpm follow',
  )
}

/** Where nothing tells which part is the newer, the pin stays, as stock Zig builds it. But a range above it asks for an upgrade. */
function asksForNewer(
  { spec: text }: FullEntry,
  { spec: followed = '', version }: Followed,
  sources: Sources,
): boolean {
  const [asked, held] = [text, followed || text].map((each) => rangeIn(each, sources))
  return !!version && !!asked && asked.source === held?.source && isBelowRange(version, asked.range)
}

function rangeIn(text: string, sources: Sources): { source: string; name: string; range: string } | undefined {
  const spec = parseSpec(text)
  if (spec.kind !== 'git' && spec.kind !== 'registry') return undefined
  const range = spec.range ?? (spec.kind === 'registry' ? '*' : '')
  const { id, name } = sources.versioned(spec)
  return isRange(range) ? { source: id, name, range } : undefined
}

/** The entry with the spec that an install would give it, so that an update starts from a person's change and does not undo it. */
export async function asKept(
  sources: Sources,
  entry: DependencyEntry,
  edge: LockedEdge | undefined,
): Promise<DependencyEntry> {
  const { url, hash, spec } = entry
  if (!url || !hash || !spec || !parseHash(hash) || edge?.package === hash || edge?.overridden) return entry
  const isCertain = edge?.spec === lockableUrl(spec)
  if (!isCertain && !rangeIn(spec, sources)) return entry
  const followed = await followedSpec(sources, { url, hash, spec })
  return !isCertain && asksForNewer({ url, hash, spec }, followed, sources) ? entry : { ...entry, spec: followed.spec }
}

function noticeOf(
  { key, file, changed }: OwnEntry,
  entry: FullEntry,
  spec: string | undefined,
  isForced: boolean,
): Notice {
  const [before, after] = [redact(entry.spec), spec ? redact(spec) : 'an exact pin']
  const kept = `Kept ${key} ${revisionLabel(entry)} in ${file}, and changed its .zpm from ${before} to ${after}`
  if (isForced) return { level: 'warn', message: `${kept}, since another range needs another version` }
  if (changed === 'pin') return { level: 'info', message: kept }
  const doubt = `${LOCKFILE_NAME} cannot tell which of the two was meant. For the other, run \`zpm add "${before}"\``
  return { level: 'warn', message: `${kept}. ${doubt}` }
}

async function keep({ run, loader, ranges, targets }: Omit<SolveInput, 'walkFrom'>, own: OwnEntry): Promise<Kept[]> {
  const { from, key, entry: written, edge, changed } = own
  // Only a range could move the pin, so with any other spec a doubt changes neither part.
  if (changed === 'unknown' && !rangeIn(written.spec ?? '', run.sources)) return []
  const found = written.hash ? undefined : await targets.declared(from, key, { ...written, spec: undefined })
  const url = (found?.kind === 'fetched' && urlOriginOf(found.origin)?.url) || written.url
  const entry = { url, hash: written.hash ?? found?.id ?? '', spec: written.spec ?? '' }
  const isForced = run.pinned?.some((each) => each.id === from.id && each.key === key) === true
  const followed = isForced ? { spec: undefined } : await followedSpec(run.sources, entry)
  const { spec, version } = followed
  if (spec !== entry.spec && changed === 'unknown' && !isForced && asksForNewer(entry, followed, run.sources)) return []
  if (spec !== entry.spec || found) {
    const notice = spec === entry.spec ? undefined : noticeOf(own, entry, spec, isForced)
    loader.assume({ folder: from.folder, key, entry: { ...entry, lazy: written.lazy || undefined, spec }, notice })
  }
  if (version === undefined || (edge === undefined && spec === entry.spec)) return []
  ranges.disregardLock(from, key)
  return ranges.isUnlocked(from.id, key, entry.hash)
    ? []
    : [{ id: from.id, key, hash: entry.hash, name: rangeIn(spec ?? '', run.sources)?.name }]
}

/** Makes the resolution see each changed entry with a spec that admits it. Returns those that the solver could still move. */
export async function keepHandEdits(
  input: Omit<SolveInput, 'walkFrom'>,
  overrides: readonly Override[],
): Promise<Kept[]> {
  const { run } = input
  if (run.goal.kind === 'survey') return []
  const changed = (await changedEntries(input)).filter((own) => {
    const override = overrideFor(overrides, own.key, own.entry.hash)
    if (override) checkNotOverridden(run, own, override)
    return override === undefined && own.entry.spec !== undefined
  })
  if (run.goal.kind !== 'locked') return (await Promise.all(changed.map((own) => keep(input, own)))).flat()
  const certain = changed.filter((own) => own.changed === 'pin')
  if (certain.length > 0) throw outdated(certain)
  return []
}

/** Those that take part in a conflict of versions, or all if it names none of them. */
export function namedIn({ details }: ZpmError, kept: readonly Kept[]): Kept[] {
  const words = new Set(details.flatMap((line) => line.split(/[\s,]+/)))
  const named = kept.filter(({ name = '' }) => words.has(name))
  return named.length > 0 ? named : [...kept]
}

/** Those that came to another package after all. */
export function movedAmong(kept: readonly Kept[], graph: Graph): Kept[] {
  return kept.filter(({ id, key, hash }) =>
    graph.edges.get(id)?.some((edge) => edge.key === key && edge.target.id !== hash),
  )
}
