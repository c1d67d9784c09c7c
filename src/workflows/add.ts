import { exportsOf } from '../build-script/index.js'
import { type InstallResult, isHttpUrl, redact, ZpmError } from '../core/index.js'
import { additionRequest, type Edge, packageAt, type Request, type Resolution } from '../graph/index.js'
import { isTentative } from '../journal/index.js'
import { type DependencyEntry, dependencyPath, MANIFEST_FILE } from '../manifest/index.js'
import {
  asOnlyUpdate,
  type Context,
  editProject,
  NOT_WIRED,
  type Project,
  type Wiring,
  wireDependency,
  withLinesToEdit,
} from '../project/index.js'
import {
  doubtToTell,
  type Judgement,
  namesNoVersion,
  reportFitness,
  type Selection,
  select,
} from '../selection/index.js'
import { identityOfEntry, isSamePackage, readSpec, urlOriginOf } from '../sources/index.js'
import { parseHash } from '../store/index.js'
import { applyResolution, libraryOf, projectPolicy, resolveProject, selectorOf } from '../sync/index.js'
import { unsavedRegistry } from './unsaved-registry.js'

export interface AddOptions {
  as?: string
  lazy?: boolean
  /** Pin the revision that is taken, with no range or branch to move along. */
  exact?: boolean
  wire?: boolean
}

export interface AddedDependency {
  key: string
  version: string | null
  hash: string | null
  path: string | null
  spec: string | null
  /** Why it is not expected to work with the project's Zig, if it is not. */
  problem: string | null
  /** A sign that it may not work, which is no proof. */
  doubt: string | null
  /** Why zpm has not seen the wiring work, where only a trial could show that. */
  untried: string | null
  wiring: Wiring
}

export interface AddResult extends InstallResult {
  dependencies: AddedDependency[]
}

function keyFor(text: string, { package: { manifest }, source }: Selection, chosen: string | undefined): string {
  const isNamed = source.kind === 'git' || source.kind === 'registry'
  const key = chosen ?? manifest?.name ?? (isNamed ? source.name.replace(/\W/g, '_') : undefined)
  if (key !== undefined && key !== '' && !/\p{Cc}/u.test(key)) return key
  const problem = key === undefined ? `has no ${MANIFEST_FILE}, and so no name` : 'has a name that cannot be a key'
  throw new ZpmError('USAGE', `${text} ${problem}`, { hint: 'Choose its key with --as <key>' })
}

/** Adding a package again changes its version. Another package must not take over its key unasked. */
function checkReplacement(
  project: Project,
  key: string,
  before: DependencyEntry | undefined,
  after: DependencyEntry,
): void {
  const [was, is] = [before, after].map(
    (entry) => entry && identityOfEntry(entry, project.root, project.context.settings),
  )
  if (was === undefined || is === undefined || isSamePackage(was, is)) return
  throw new ZpmError(
    'DEPENDENCY_EXISTS',
    `The key ${key} already stands for another package, ${before?.hash ?? before?.path}`,
    {
      hint: `Add this one under another key with --as, or run \`zpm remove ${key}\` first`,
    },
  )
}

function entryFor({ root, context: { reporter } }: Project, { package: selected, spec }: Selection): DependencyEntry {
  if (selected.kind === 'folder') {
    const path = dependencyPath(root, selected.folder)
    if (path !== '.') return { path }
    throw new ZpmError('DEPENDENCY_INVALID', 'A project cannot depend on itself', { hint: 'Name another folder' })
  }
  const { origin, stored } = selected
  const url = urlOriginOf(origin)?.url
  if (origin.kind === 'git' && !isHttpUrl(origin.repository)) {
    reporter.warn('Stock Zig fetches git only over http(s), so it builds this project only after `zpm install`')
  }
  if (url !== undefined && redact(url) !== url) {
    reporter.warn(`${MANIFEST_FILE} will hold the credentials in this URL. Prefer \`zpm login\` or ZPM_AUTH`)
  }
  return { url, hash: stored.hash, spec }
}

/** A registry's package keeps a spec, which is what binds it to the registry. */
function pinned(selection: Selection): Selection {
  const { source, version } = selection
  return { ...selection, spec: source.kind === 'registry' ? `${source.spec}@${version}` : undefined }
}

function edgeOf({ id }: Project, { graph }: Resolution, key: string): Edge {
  return graph.edges.get(id)?.find((edge) => edge.key === key) as Edge
}

async function describeAdded(
  project: Project,
  resolution: Resolution,
  key: string,
  selection: Selection,
  wire: boolean,
): Promise<AddedDependency> {
  const { target, entry } = edgeOf(project, resolution, key)
  const added = packageAt(resolution.graph, target) ?? resolution.graph.nodes.get(target.id) ?? selection.package
  const fetched = target.kind === 'fetched' ? target : undefined
  const version = fetched?.chosen?.version ?? added.manifest?.version ?? null
  const taken =
    'kind' in added && added.kind === 'fetched' && !target.override
      ? { ...selection, package: added, label: fetched?.chosen?.version ?? selection.label }
      : undefined
  const { context } = project
  const policy = await projectPolicy(context)
  const node = resolution.graph.nodes.get(target.id)
  const alone = taken && (await policy.judge(taken.source, taken.label, taken.package))
  // A folder, and a package that an override decides or lies below, can be tried only as the project has resolved it.
  const isSettled =
    alone !== undefined && (alone.objection !== undefined || alone.assessment?.untried?.kind !== 'unsettled')
  const judgement: Judgement =
    !isSettled && wire && node ? await policy.judgeLibrary(libraryOf(context, resolution.graph, node)) : (alone ?? {})
  reportFitness(policy, judgement, taken ? `${taken.source.name} ${taken.label}`.trim() : key, taken && key)
  const { assessment, objection } = judgement
  const exports = assessment?.exports ?? exportsOf(added.folder)
  const untried =
    assessment || objection || !wire ? assessment?.untried?.text : 'not all that it needs is on this machine'
  const wiring = wire
    ? wireDependency(project, key, { ...added, exports }, { lazy: entry.lazy, zigVersion: policy.zigVersion })
    : NOT_WIRED
  return {
    key,
    version,
    hash: fetched?.id ?? null,
    path: entry.path ?? null,
    spec: entry.spec ?? null,
    problem: objection ?? null,
    doubt: doubtToTell(judgement) ?? null,
    untried: untried ?? null,
    wiring,
  }
}

function adviseSavingRegistry(context: Context, selections: readonly Selection[]): void {
  const [registry] = selections.flatMap(({ source }) => unsavedRegistry(context, source) ?? [])
  if (registry === undefined) return
  const word = /^[\w@%+=:,./-]+$/.test(registry) ? registry : `"${registry}"`
  context.reporter.warn(
    `--registry is not saved, and \`zpm update\` needs it. Save it with \`zpm config set registry ${word} --project\`. Bare names then come from there, and not from the catalogue`,
  )
}

/** The ids of the packages that these entries lead to, directly or not. */
function packagesBelow(project: Project, resolution: Resolution, keys: readonly string[]): string[] {
  const reached = new Set(keys.map((key) => edgeOf(project, resolution, key).target.id))
  for (const id of reached) for (const { target } of resolution.graph.edges.get(id) ?? []) reached.add(target.id)
  return [...reached].filter(parseHash)
}

/** With `mayWait`, it does nothing if the result would rest on a version that `update --build` may yet take back. */
async function addTo(
  project: Project,
  specs: readonly string[],
  options: AddOptions,
  mayWait: boolean,
): Promise<AddResult | undefined> {
  const { context } = project
  // Even for a folder, which needs no choice, so that the lockfile gets its record.
  await context.compiler.settled()
  const parsed = specs.map((text) => ({ text, spec: readSpec(text, context.cwd) }))
  const selected = await Promise.all(
    parsed.map(async ({ text, spec }) => {
      const found = await select(selectorOf(context), spec, context.cwd, project.root)
      const selection = options.exact ? pinned(found) : found
      return { key: keyFor(text, selection, options.as), selection, isOpen: !options.exact && namesNoVersion(spec) }
    }),
  )
  const additions = new Map<string, { request: Request; selection: Selection }>()
  for (const { key, selection, isOpen } of selected) {
    const before = additions.get(key)?.request.entry ?? project.manifest().dependencies.get(key)
    const entry = { ...entryFor(project, selection), lazy: options.lazy || before?.lazy }
    checkReplacement(project, key, before, entry)
    additions.set(key, { request: additionRequest(project.root, key, entry, selection, isOpen), selection })
  }
  const requests = [...additions.values()].map(({ request }) => request)
  const resolution = await resolveProject(project, { goal: { kind: 'install', requests } })
  if (mayWait && isTentative(project.top.root, packagesBelow(project, resolution, [...additions.keys()])))
    return undefined
  const dependencies: AddedDependency[] = []
  for (const [key, { selection }] of additions)
    dependencies.push(await describeAdded(project, resolution, key, selection, options.wire !== false))
  for (const added of dependencies) added.wiring = withLinesToEdit(project, added.key, added.wiring)
  const result = await applyResolution(project, resolution)
  adviseSavingRegistry(
    context,
    selected.map(({ selection }) => selection),
  )
  return { dependencies, ...result }
}

export async function add(context: Context, specs: readonly string[], options: AddOptions = {}): Promise<AddResult> {
  if (options.as !== undefined && specs.length > 1) {
    throw new ZpmError('USAGE', '--as names one package, but several were given', { hint: 'Add them one at a time' })
  }
  const attempt = (mayWait: boolean): Promise<AddResult | undefined> =>
    editProject(context, (project) => addTo(project, specs, options, mayWait))
  return (await attempt(true)) ?? ((await asOnlyUpdate(context, () => attempt(false))) as AddResult)
}
