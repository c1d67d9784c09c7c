import { hasCode, type InstallResult, isHttpUrl, redact, ZpmError } from '../core/index.js'
import { type Edge, packageAt, type Resolution } from '../graph/index.js'
import { type DependencyEntry, dependencyPath, MANIFEST_FILE, setDependency } from '../manifest/index.js'
import {
  type Context,
  editProject,
  NOT_WIRED,
  type Project,
  type Wiring,
  wireDependency,
  withLinesToEdit,
} from '../project/index.js'
import { isObvious, namesNoVersion, reportFitness, type Selection, select } from '../selection/index.js'
import { identityOfEntry, isSamePackage, readSpec, urlOriginOf } from '../sources/index.js'
import { applyResolution, type ProjectResolution, projectPolicy, resolveProject, selectorOf } from '../sync/index.js'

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
  wiring: Wiring
}

export interface AddResult extends InstallResult {
  dependencies: AddedDependency[]
}

interface AddRequest {
  key: string
  selection: Selection
  /** Whether zpm chose the version, and so may choose another. */
  isOpen: boolean
  /** Whether the solver, given only the spec, would come to the same package. */
  isObvious: boolean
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

function writeEntry(project: Project, key: string, entry: DependencyEntry, lazy?: boolean): void {
  const isLazy = lazy || project.manifest().dependencies.get(key)?.lazy
  project.editManifest((manifest) => setDependency(manifest, key, { ...entry, lazy: isLazy }, MANIFEST_FILE))
}

function edgeOf({ id }: Project, { graph }: Resolution, key: string): Edge {
  return graph.edges.get(id)?.find((edge) => edge.key === key) as Edge
}

/** Where the newest version conflicts with the graph and the user named none, takes the newest that fits. */
async function resolveFitting(project: Project, requests: readonly AddRequest[]): Promise<ProjectResolution> {
  const open = requests.filter(({ isOpen, selection }) => isOpen && selection.version !== undefined)
  try {
    return await resolveProject(project)
  } catch (conflict) {
    if (open.length === 0 || !hasCode(conflict, 'VERSION_CONFLICT', 'VERSION_NOT_FOUND')) throw conflict
    for (const { key, selection } of open) writeEntry(project, key, { spec: `${selection.source.spec}@*` })
    const fitting = await resolveProject(project).catch(() => Promise.reject(conflict))
    for (const { key, selection } of open) {
      const { target } = edgeOf(project, fitting, key)
      const version = (target.kind === 'fetched' ? target.chosen?.version : undefined) ?? selection.version
      writeEntry(project, key, { spec: `${selection.source.spec}@^${version}` })
      const passedOver = { revision: selection.label, reason: 'conflicts with another package of the project' }
      if (version !== selection.version) (await projectPolicy(project.context)).reportPassedOver(key, [passedOver])
    }
    return resolveProject(project)
  }
}

async function describeAdded(
  project: Project,
  resolution: Resolution,
  { key, selection }: AddRequest,
  wire: boolean,
): Promise<AddedDependency> {
  const { target, entry } = edgeOf(project, resolution, key)
  const added = packageAt(resolution.graph, target) ?? resolution.graph.nodes.get(target.id) ?? selection.package
  const fetched = target.kind === 'fetched' ? target : undefined
  const version = fetched?.chosen?.version ?? added.manifest?.version ?? null
  const taken =
    'kind' in added && !target.override
      ? { ...selection, package: added, label: fetched?.chosen?.version ?? selection.label }
      : undefined
  return {
    key,
    version,
    hash: fetched?.id ?? null,
    path: entry.path ?? null,
    spec: entry.spec ?? null,
    problem: (taken && (await reportFitness(await projectPolicy(project.context), taken, key))) ?? null,
    wiring: wire ? wireDependency(project, key, added, entry.lazy) : NOT_WIRED,
  }
}

export async function add(context: Context, specs: readonly string[], options: AddOptions = {}): Promise<AddResult> {
  if (options.as !== undefined && specs.length > 1) {
    throw new ZpmError('USAGE', '--as names one package, but several were given', { hint: 'Add them one at a time' })
  }
  return editProject(context, async (project) => {
    const policy = await projectPolicy(context)
    const parsed = specs.map((text) => ({ text, spec: readSpec(text, context.cwd) }))
    const selected = await Promise.all(
      parsed.map(async ({ text, spec }): Promise<AddRequest> => {
        const found = await select(selectorOf(context), spec, context.cwd, project.root)
        const selection = options.exact ? pinned(found) : found
        return {
          key: keyFor(text, selection, options.as),
          selection,
          isOpen: !options.exact && namesNoVersion(spec),
          isObvious: selection.spec !== undefined && (await isObvious(policy, selection)),
        }
      }),
    )
    const entries = new Map<string, DependencyEntry>(project.manifest().dependencies)
    for (const { key, selection, isObvious } of selected) {
      const entry = entryFor(project, selection)
      checkReplacement(project, key, entries.get(key), entry)
      entries.set(key, entry)
      // The solver may settle on a version that the graph already has, where the range allows that.
      writeEntry(project, key, isObvious ? { spec: entry.spec } : entry, options.lazy)
    }
    const requests = [...new Map(selected.map((request) => [request.key, request])).values()]
    const resolution = await resolveFitting(project, requests)
    const dependencies: AddedDependency[] = []
    for (const request of requests)
      dependencies.push(await describeAdded(project, resolution, request, options.wire !== false))
    for (const added of dependencies) added.wiring = withLinesToEdit(project, added.key, added.wiring)
    return { dependencies, ...(await applyResolution(project, resolution)) }
  })
}
