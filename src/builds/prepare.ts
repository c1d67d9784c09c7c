import { type BlockEdit, describeEdit, keepBlocks, ProjectImports, type Provider } from '../auto-imports/index.js'
import { resolveAndSettle } from '../compiler/index.js'
import { type Environment, type Reporter, recordInputs, ZpmError } from '../core/index.js'
import { type Graph, graphFrom } from '../graph/index.js'
import { SystemFolder } from '../module-tree/index.js'
import {
  type Context,
  chooseMembers,
  editProject,
  hasManifest,
  type MemberFlags,
  noManifest,
  type Project,
  zpmField,
} from '../project/index.js'
import { type Finished, writeStamp } from '../stamp/index.js'
import {
  applyForBuild,
  installGoal,
  launchAt,
  launchFor,
  type Mode,
  resolveAroundBroken,
  submoduleNotes,
  withAdvanceCopies,
  withUnavailable,
} from '../sync/index.js'
import { type Launch, launchOf, sdkNotes } from '../toolchain/index.js'

export interface BuildOptions extends MemberFlags {
  locked?: boolean
  /** Fetch every lazy dependency too. */
  all?: boolean
  /** Refuse to build several members, as for a program that is to run. */
  isSingle?: boolean
  autoImport?: boolean
  /** The folder that Zig's `--system` names, as an absolute path. */
  system?: string
  /** Zig's `--fork` brings in packages that the graph does not have. */
  hasForks?: boolean
  /** For a build that the user does not start by hand: its folder. The compiler that it gets is then not explained. */
  startIn?: string
  /** Ignored by default, since a build that is to prove or install something must be of what is locked. */
  links?: Mode['links']
}

/** How to start the compiler for one member, and in which folder, or why that cannot be done. */
export type MemberBuild = { label: string; folder: string } & ({ launch: Launch } | { error: unknown })

export interface PreparedBuilds {
  builds: MemberBuild[]
  /** Whether the whole workspace was asked for. If not, there is one build. */
  isWorkspace: boolean
}

/** The compiler for this folder, with no package installed. */
export async function prepareCompiler(context: Context): Promise<Launch> {
  const settled = await context.compiler.settled({ onlyStarts: true })
  return launchOf(await settled.obtain())
}

type Blocks = NonNullable<Finished['blocks']> & { edits: BlockEdit[]; parsed: number }

/** Brings a member's import blocks up to date in the pending edits. */
async function updateImports(
  member: Project,
  graph: Graph,
  { locked = false, autoImport = true }: BuildOptions,
): Promise<{ providers: Provider[]; blocks?: Blocks }> {
  const imports = new ProjectImports(member, graph)
  const providers = await imports.currentProviders(locked)
  if (!autoImport || !zpmField(member.manifest(), 'auto_imports')) return { providers }
  const retired = await imports.lockedProviders(member.ownLock?.autoImports ?? [])
  const plan = imports.planOf(providers)
  // Recorded apart, so that after an edit of the sources the stamp repeats only this step.
  const blocks = recordInputs((inputs) => {
    const scan = imports.scan()
    const edits = keepBlocks(member.root, member.changes, scan, plan, locked ? 'check' : 'write', retired)
    return { plan, inputs, edits, parsed: scan.parsed }
  })
  return { providers, blocks }
}

/** Writes the import blocks of these members, as a build would, and no other file. */
export async function keepImportBlocks(
  { changes, context }: Project,
  members: readonly Project[],
  graph: Graph,
  options: BuildOptions,
): Promise<void> {
  for (const member of members) {
    const { blocks } = await updateImports(member, graph, options)
    if (blocks) reportBlocks(context.reporter, context.env, blocks.edits, blocks.parsed)
  }
  changes.commit()
}

/** A build also compiles the members that it depends on. */
function autoImportsOf({ members }: Project, graph: Graph, options: BuildOptions): Launch['autoImports'] {
  const roots = members
    .filter((member) => graph.nodes.has(member.id) && zpmField(member.manifest(), 'auto_imports'))
    .map(({ root }) => root)
  return roots.length > 0 ? { roots, writes: !options.locked && options.autoImport !== false } : undefined
}

/** With `isWorkspace`, a fault in one member's sources is that member's result, and stops no other. */
async function syncForBuild(
  project: Project,
  members: readonly Project[],
  isWorkspace: boolean,
  options: BuildOptions,
): Promise<MemberBuild[]> {
  const { locked, all, system } = options
  const { context } = project
  const mode: Mode = {
    goal: installGoal(locked),
    lazy: all ? 'all' : 'wanted',
    links: options.links ?? 'ignore',
    build: { members, system },
  }
  const resolution = await resolveAroundBroken(project, members, mode, resolveAndSettle)
  SystemFolder.of(project, system)?.refuseEdits(resolution.graph)
  const { settled } = resolution
  await settled.obtain()
  const updated = new Map<Project, Awaited<ReturnType<typeof updateImports>>>()
  const errors = new Map<Project, unknown>(resolution.broken)
  for (const member of members.filter((each) => !errors.has(each))) {
    try {
      updated.set(member, await updateImports(member, resolution.graph, options))
    } catch (error) {
      if (!isWorkspace) throw error
      errors.set(member, error)
    }
  }
  const providers = new Map([...updated].map(([member, imports]) => [member, imports.providers]))
  const built = await applyForBuild(project, resolution, providers)
  const { packages, lockfileChanged } = built.install
  if (options.startIn === undefined) settled.announce(lockfileChanged && settled.recordAt('build') !== undefined)
  const builds: MemberBuild[] = []
  for (const member of members) {
    const isHere = member === project && !isWorkspace
    const place = {
      label: `${member.manifest().name} (${member.memberPath ?? '.'})`,
      folder: isHere ? (options.startIn ?? process.cwd()) : member.root,
    }
    if (errors.has(member)) {
      builds.push({ ...place, error: errors.get(member) })
      continue
    }
    const blocks = updated.get(member)?.blocks
    if (blocks) reportBlocks(context.reporter, context.env, blocks.edits, blocks.parsed)
    const graph = graphFrom(built.graph, member.id)
    const prepared = await launchFor(member, graph, settled, options.hasForks, place.folder)
    const failureNotes = [...(prepared.failureNotes ?? []), ...built.notes]
    const autoImports = autoImportsOf(project, graph, options)
    const launch = withUnavailable({ ...prepared, failureNotes, autoImports }, member.root, built.unavailable)
    if (isHere) await writeStamp(project, { kind: 'build', graph, packages: packages.length, launch, blocks })
    builds.push({ ...place, launch })
  }
  return builds
}

export function reportBlocks(reporter: Reporter, env: Environment, edits: readonly BlockEdit[], parsed: number): void {
  for (const edit of edits) reporter.info(describeEdit(edit))
  if (env.ZPM_DEBUG) reporter.info(`Parsed ${parsed} source files`)
}

/** Installs what the builds need, and says how to start the compiler for each. Only `locked` undoes an edit in a tree. */
export async function prepareBuilds(context: Context, options: BuildOptions): Promise<PreparedBuilds> {
  if (context.root === undefined) throw noManifest(`${context.cwd} or above it`)
  if (hasManifest(context) || options.package !== undefined) {
    return editProject(context, async (project) => {
      const members = chooseMembers(project, options)
      const isWorkspace = options.package === undefined && (options.workspace === true || members[0] !== project)
      if (isWorkspace && options.isSingle && members.length > 1) {
        throw new ZpmError('USAGE', 'Only one member of the workspace can be run', {
          hint: 'Name it with --package, or go to its folder. `zpm workspace list` shows the members',
        })
      }
      const isSummarized = isWorkspace && !options.isSingle
      return {
        isWorkspace: isSummarized,
        builds: await withAdvanceCopies(project, () => syncForBuild(project, members, isSummarized, options)),
      }
    })
  }
  const compiler = await (await context.compiler.settled({ onlyStarts: true })).obtain()
  const prepared = await launchAt(context, compiler, { root: context.root, folders: [] })
  const { announce, advice, memory, probation } = await context.compiler.settled()
  if (options.startIn === undefined) announce(false)
  const launch = {
    ...prepared,
    probation,
    failureNotes: [...advice, ...submoduleNotes(context.root), ...sdkNotes(compiler, [context.root], context.env)],
    staleOnFailure: memory === undefined ? [] : [memory],
  }
  return { isWorkspace: false, builds: [{ label: 'the project', folder: options.startIn ?? process.cwd(), launch }] }
}
