import path from 'node:path'
import { hasCode, redact, ZpmError } from '../core/index.js'
import {
  checkSubjectOf,
  type Edge,
  edgesInOrder,
  type Fetched,
  type Graph,
  identityOf,
  lockedEdgeOf,
  type PackageNode,
} from '../graph/index.js'
import { MANIFEST_FILE, type Manifest, readManifest } from '../manifest/index.js'
import type { Context, Project } from '../project/index.js'
import { isRange } from '../resolver/index.js'
import { isExactVersion, select, shortened, type Tracking, track, versionsInRange } from '../selection/index.js'
import { type FetchedPackage, isGitSource, type Origin, parseSpec, readSpec } from '../sources/index.js'
import type { StoredPackage } from '../store/index.js'
import { CandidatePatches, graphBelow, resolveProject, selectorOf } from '../sync/index.js'
import type { CheckSubject } from '../toolchain/index.js'
import { resolveUpdate, scopeOf, versionOfEntry } from '../updates/index.js'
import type { DiffRequest } from './model.js'

/** One of the two revisions that are compared, as the project builds it, or would. */
export interface Side {
  node: PackageNode & { fetched: Fetched }
  subject: CheckSubject
  /** Absent where only the store has it. */
  origin: Origin | undefined
  /** A version, a ref or the start of a commit id. */
  revision: string
}

export interface LockedSide extends Side {
  origin: Origin
  graph: Graph
  edge: Edge
}

export const urlOf = (origin: Origin | undefined): string | undefined =>
  origin?.kind === 'registry' ? undefined : origin?.url

const revisionOf = (origin: Origin | undefined, hash: string): string =>
  shortened(versionOfEntry({ url: urlOf(origin), hash })) ?? hash

const isCalled = (graph: Graph, edge: Edge, key: string): boolean =>
  edge.key === key || identityOf(graph, edge).name === key

function sideAt(graph: Graph, edge: Edge): LockedSide {
  const { target, key } = edge
  const node = graph.nodes.get(target.id)
  if (target.kind !== 'fetched' || !node?.fetched) {
    throw new ZpmError('USAGE', `${key} is a folder, so it has no revision to compare`, {
      hint: 'Use `git diff` in that folder',
    })
  }
  const { origin, id, chosen } = target
  const revision = chosen?.version ?? revisionOf(origin, id)
  return {
    graph,
    edge,
    node: { ...node, fetched: node.fetched },
    subject: checkSubjectOf(graph, node),
    origin,
    revision,
  }
}

/** The package that the project has under a key or a name. The member in whose folder zpm runs comes first. */
export async function lockedSide(project: Project, key: string): Promise<LockedSide> {
  const { graph } = await resolveProject(project, { lazy: (edge) => edge.key === key })
  const edges = [...(graph.edges.get(project.id) ?? []), ...edgesInOrder(graph, 'all')]
  const edge = edges.find((each) => each.key === key) ?? edges.find((each) => isCalled(graph, each, key))
  if (edge === undefined) {
    throw new ZpmError('DEPENDENCY_UNKNOWN', `The project has no dependency called ${key}`, {
      hint: '`zpm tree` lists its dependencies',
    })
  }
  // A lazy package that was found by its name is fetched by its key.
  return edge.key === key || graph.nodes.has(edge.target.id) ? sideAt(graph, edge) : lockedSide(project, edge.key)
}

/** What the locked package moves along. Under an override, that is the override's source. */
export function trackingOf(
  { context, lock }: Project,
  { edge, origin, node }: LockedSide,
): Promise<Tracking | undefined> {
  const { from, key, entry, target } = edge
  if (target.override === undefined) return track(context.sources, key, entry, lockedEdgeOf(lock, from, key))
  const url = urlOf(origin)
  return track(context.sources, key, url ? { url, hash: node.id } : { ...entry, hash: node.id }, undefined)
}

/** Where `update` would take it. */
async function updatedSide(project: Project, before: LockedSide, key: string, isLatest: boolean): Promise<Side> {
  const { from, key: own } = before.edge
  const scope = scopeOf(project, [key], isLatest)
  const { graph } = (await resolveUpdate(project, scope, (edge) => edge.key === own)).resolution
  const edge =
    graph.edges.get(from.id)?.find((each) => each.key === own) ??
    edgesInOrder(graph, 'all').find((each) => isCalled(graph, each, key))
  return edge ? sideAt(graph, edge) : before
}

type Candidate = Pick<Side, 'origin' | 'revision'> & { fetched: FetchedPackage }

/** A URL, a spec such as `github:owner/repo`, or a path. */
const NAMES_A_SOURCE = /:|^\.{0,2}[\\/]|^\.\.?$/

export function manifestOf({ settings }: Context, { manifest }: StoredPackage): Manifest | undefined {
  return manifest && readManifest(manifest, MANIFEST_FILE, settings)
}

/** It has no origin of its own, so its dependencies are fetched as those of the locked package are. */
function fromStore(context: Context, { origin }: LockedSide, stored: StoredPackage, revision: string): Candidate {
  const manifest = manifestOf(context, stored)
  return { fetched: { kind: 'fetched', folder: stored.folder, manifest, stored, origin }, origin: undefined, revision }
}

async function fromElsewhere(context: Context, before: LockedSide, text: string): Promise<Candidate> {
  const spec = readSpec(text, context.cwd)
  const { package: found } = await select(selectorOf(context), spec, context.cwd)
  if (found.kind === 'fetched')
    return { fetched: found, origin: found.origin, revision: revisionOf(found.origin, found.stored.hash) }
  const stored = await context.store.add({ kind: 'folder', folder: found.folder, label: text, working: true })
  return fromStore(context, before, stored, path.normalize(text))
}

/** It is taken as it is named. One that `update` would refuse can still be looked at. */
async function fromSameSource(project: Project, before: LockedSide, text: string): Promise<Candidate> {
  const { key } = before.edge
  const source = (await trackingOf(project, before))?.source
  if (source === undefined) {
    throw new ZpmError('VERSION_NOT_FOUND', `${key} is an archive, so it has no revision called ${text}`, {
      hint: `Name the other archive: zpm diff ${key} <url>`,
    })
  }
  const isVersion = isRange(text) && !/^[0-9a-f]{7,}$/i.test(text)
  const releases = isVersion ? await source.releases() : []
  const exact = releases.find(({ version }) => isExactVersion(text) && version === text.replace(/^=?v?/, ''))
  const version = exact?.version ?? versionsInRange(releases, text)[0]
  if (version !== undefined) {
    const fetched = await source.fetch({ kind: 'release', version })
    return { fetched, origin: fetched.origin, revision: version }
  }
  const { context } = project
  const spec = parseSpec(`${source.spec}${isGitSource(source) && !isVersion ? '#' : '@'}${text}`)
  const fetched = (await select(selectorOf(context), spec, context.cwd)).package as FetchedPackage
  return { fetched, origin: fetched.origin, revision: shortened(text) ?? text }
}

/** The candidate with the project's patch and its own dependencies. What cannot be had is left out, with a note. */
async function withGraph(context: Context, before: LockedSide, candidate: Candidate, notes: string[]): Promise<Side> {
  const { fetched, origin, revision } = candidate
  const { key } = before.edge
  const { folder, manifest, stored } = fetched
  const graph = await graphBelow(context, new CandidatePatches(context), fetched, key)
    .catch((error: unknown) => {
      if (!hasCode(error, 'PATCH_CONFLICT')) throw error
      notes.push(`Your patch does not apply to ${revision}, which is compared without it: ${(error as Error).message}`)
      return graphBelow(context, { patching: undefined }, fetched, key)
    })
    .catch((error: unknown) => {
      if (!(error instanceof ZpmError)) throw error
      notes.push(`The dependencies of ${revision} could not be fetched: ${error.message}`)
      return undefined
    })
  const bare = { id: stored.hash, folder, manifest, editable: false, fetched: { stored, subPath: '', localGit: false } }
  const node = (graph?.root ?? bare) as Side['node']
  const own = graph ? checkSubjectOf(graph, node) : { ...bare, hash: undefined, label: key, dependencies: new Map() }
  // An override holds its package at either revision.
  const overridden = (before.graph.edges.get(before.node.id) ?? []).filter(({ target }) => target.override)
  const kept = [...before.subject.dependencies].filter(([name]) => overridden.some((edge) => edge.key === name))
  return { node, origin, revision, subject: { ...own, dependencies: new Map([...kept, ...own.dependencies]) } }
}

async function chosenSide(project: Project, before: LockedSide, request: DiffRequest, notes: string[]): Promise<Side> {
  const { key, revision } = request
  if (revision === undefined || revision === 'latest') return updatedSide(project, before, key, revision === 'latest')
  const { context } = project
  const { override } = before.edge.target
  if (override !== undefined) notes.push(`The override of ${override} decides which revision the project has`)
  const candidate = NAMES_A_SOURCE.test(revision)
    ? await fromElsewhere(context, before, revision)
    : await fromSameSource(project, before, revision)
  return withGraph(context, before, candidate, notes)
}

/** The revision to compare with. Offline, it is what the same request came to last. `notes` gains what limits the comparison. */
export async function otherSide(
  project: Project,
  before: LockedSide,
  request: DiffRequest,
  notes: string[],
): Promise<Side> {
  const { context } = project
  const memory = `diff from ${before.node.id} to ${redact(request.revision ?? '')}`
  try {
    const side = await chosenSide(project, before, request, notes)
    await context.store.saveReply(memory, Buffer.from(side.revision), side.node.id)
    return side
  } catch (error) {
    const saved = hasCode(error, 'OFFLINE') ? await context.store.readReply(memory) : undefined
    const stored = saved?.etag === undefined ? undefined : await context.store.get(saved.etag)
    if (!saved || !stored) throw error
    const revision = saved.body.toString()
    notes.push(`Offline, ${revision} is the revision that was found last time`)
    return withGraph(context, before, fromStore(context, before, stored, revision), notes)
  }
}
