import { portablePath, redact, ZpmError } from '../core/index.js'
import { type Edge, resolveGraph } from '../graph/index.js'
import { type DependencyEntry, MANIFEST_FILE, setDependency } from '../manifest/index.js'
import { type Context, NOT_WIRED, Project, type Wiring, wireDependency, withProjectHeld } from '../project/index.js'
import { type Acquired, acquire, readSpec } from '../selection/index.js'
import { Sources } from '../sources/index.js'
import { parseHash } from '../store/index.js'
import { applyResolution, type InstallResult } from '../sync/index.js'

export interface AddOptions {
  as?: string
  lazy?: boolean
  wire?: boolean
}

export interface AddedDependency {
  key: string
  version: string | null
  hash: string | null
  path: string | null
  spec: string | null
  wiring: Wiring
}

export interface AddResult extends InstallResult {
  dependencies: AddedDependency[]
}

function keyFor(text: string, acquired: Acquired, chosen: string | undefined): string {
  const key = chosen ?? acquired.manifest?.name ?? acquired.source?.name.replace(/\W/g, '_')
  if (key !== undefined && key !== '' && !/\p{Cc}/u.test(key)) return key
  const problem = key === undefined ? `has no ${MANIFEST_FILE}, and so no name` : 'has a name that cannot be a key'
  throw new ZpmError('USAGE', `${text} ${problem}`, { hint: 'Choose its key with --as <key>' })
}

/** Adding a package again changes its version. Another package must not take over its key unasked. */
function checkReplacement(key: string, existing: string | undefined, acquired: Acquired): void {
  const before = parseHash(existing ?? '')
  const after = parseHash(acquired.stored?.hash ?? '')
  if (before?.name === undefined || after?.name === undefined) return
  if (before.name === after.name && (before.id === after.id || before.id === 0)) return
  throw new ZpmError('DEPENDENCY_EXISTS', `The key ${key} already stands for another package, ${existing}`, {
    hint: `Add this one under another key with --as, or run \`zpm remove ${key}\` first`,
  })
}

function entryFor(project: Project, acquired: Acquired): DependencyEntry {
  if (acquired.stored === undefined) {
    if (acquired.folder !== project.root) return { path: portablePath(project.root, acquired.folder) }
    throw new ZpmError('DEPENDENCY_INVALID', 'A project cannot depend on itself', { hint: 'Name another folder' })
  }
  const { origin, spec, version, stored } = acquired
  if (/^git\+(ssh|file):/.test(origin?.url ?? '')) {
    project.context.reporter.warn(
      'Stock Zig fetches git only over http(s), so it builds this project only after `zpm install`',
    )
  }
  if (origin?.url !== undefined && redact(origin.url) !== origin.url) {
    project.context.reporter.warn(
      `${MANIFEST_FILE} will hold the credentials in this URL. Prefer \`zpm login\` or ZPM_AUTH`,
    )
  }
  // A range gets its URL and hash from the resolver, which may settle on another version than the newest.
  return version === undefined ? { url: origin?.url, hash: stored.hash, spec } : { spec }
}

export function add(context: Context, specs: readonly string[], options: AddOptions = {}): Promise<AddResult> {
  if (options.as !== undefined && specs.length > 1) {
    throw new ZpmError('USAGE', '--as names one package, but several were given', { hint: 'Add them one at a time' })
  }
  return withProjectHeld(context, async () => {
    const project = new Project(context)
    const sources = new Sources(context)
    const parsed = specs.map((text) => readSpec(text, context.cwd))
    const packages = await Promise.all(
      parsed.map((spec) => acquire(context, spec, { base: context.cwd, home: project.root, sources })),
    )
    const added = new Map<string, Acquired>()
    for (const [index, acquired] of packages.entries()) {
      const key = keyFor(specs[index] ?? '', acquired, options.as)
      const existing = project.manifest().dependencies.get(key)
      checkReplacement(key, added.get(key)?.stored?.hash ?? existing?.hash, acquired)
      const entry = { ...entryFor(project, acquired), lazy: options.lazy || existing?.lazy }
      project.editManifest((source) => setDependency(source, key, entry, MANIFEST_FILE))
      added.set(key, acquired)
    }
    const resolution = await resolveGraph(project, { sources })
    const { nodes, edges, root } = resolution.graph
    const dependencies = [...added].map(([key, acquired]): AddedDependency => {
      const { link, entry } = (edges.get(root.id) ?? []).find((edge) => edge.key === key) as Edge
      const target = { ...acquired, ...nodes.get(link.id) }
      const fetched = link.kind === 'fetched' ? link : undefined
      return {
        key,
        version: fetched?.chosen?.version ?? target.manifest?.version ?? null,
        hash: fetched?.id ?? null,
        path: entry.path ?? null,
        spec: entry.spec ?? null,
        wiring: options.wire === false ? NOT_WIRED : wireDependency(project, key, target, entry.lazy),
      }
    })
    return { dependencies, ...(await applyResolution(project, resolution)) }
  })
}
