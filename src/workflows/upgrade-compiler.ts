import { withOwnChoice } from '../compiler/index.js'
import { type InstallResult, ZpmError } from '../core/index.js'
import { type Edge, type Graph, packageAt } from '../graph/index.js'
import { MANIFEST_FILE, setDependency, setField } from '../manifest/index.js'
import { type Context, editProject, type Project, requireRoot, setZpmField, toolchainsOf } from '../project/index.js'
import { compareVersions } from '../resolver/index.js'
import {
  type FetchedOffer,
  movedEntry,
  refit,
  shortened,
  type Tracking,
  track,
  versionOfOffer,
} from '../selection/index.js'
import { urlOriginOf } from '../sources/index.js'
import { parseHash } from '../store/index.js'
import { applyPin, projectPolicy, resolveProject } from '../sync/index.js'
import { seriesOf } from '../toolchain/index.js'

export interface UpgradedDependency {
  /** In a workspace, the folder of the member whose entry it is. */
  member?: string
  key: string
  /** `none` says that no revision fits yet, and `unknown` that zpm could not find out. */
  status: 'fits' | 'moves' | 'none' | 'unknown'
  current: string | null
  /** The revision that fits. */
  revision: string | null
  reason: string | null
}

export interface UpgradeResult {
  from: string
  to: string
  dependencies: UpgradedDependency[]
  /** Null in a dry run. */
  install: InstallResult | null
}

function labelOfMove(tracking: Tracking, next: FetchedOffer): string | null {
  const { revision } = next
  return revision.kind === 'ref' && !(tracking.kind === 'branch' && tracking.branch === revision.ref)
    ? `#${revision.ref}`
    : shortened(versionOfOffer(tracking, next))
}

/** Writes the entry's move, if it has one, into the pending manifest. */
async function upgradeEntry(
  project: Project,
  graph: Graph,
  { key, entry, target }: Edge,
  mayGoBack: boolean,
): Promise<UpgradedDependency> {
  const { context } = project
  const row = {
    member: project.memberPath,
    key,
    current: parseHash(target.id)?.version ?? null,
    revision: null,
    reason: null,
  }
  const held = packageAt(graph, target)
  if (held === undefined) return { ...row, status: 'unknown', reason: 'it is lazy, and could not be fetched' }
  try {
    const isFree = target.override === undefined
    const tracking = isFree
      ? await track(context.sources, key, entry, project.ownLock?.dependencies.get(key))
      : undefined
    const current = shortened(tracking?.current) ?? row.current
    const outcome = await refit(await projectPolicy(context), key, held, tracking, mayGoBack)
    if (outcome.status === 'fits') return { ...row, current, status: 'fits', revision: current }
    if (outcome.status === 'none' || tracking === undefined) {
      const reason = outcome.status === 'none' ? `it ${outcome.reason}${isFree ? '' : '. An override holds it'}` : null
      return { ...row, current, status: 'none', reason }
    }
    const { origin, stored } = outcome.next.package
    const moved = { ...movedEntry(entry, tracking, outcome.next), url: urlOriginOf(origin)?.url, hash: stored.hash }
    project.editManifest((manifest) => setDependency(manifest, key, moved, MANIFEST_FILE))
    return { ...row, current, status: 'moves', revision: labelOfMove(tracking, outcome.next) }
  } catch (error) {
    if (!(error instanceof ZpmError)) throw error
    return { ...row, status: 'unknown', reason: error.message }
  }
}

/** Pins `wanted`, or the latest Zig, and moves each dependency that does not fit it to a revision that does. */
export async function upgradeCompiler(
  context: Context,
  wanted = 'latest',
  { dryRun = false } = {},
): Promise<UpgradeResult> {
  requireRoot(context)
  const { version: from } = await context.compiler.settled()
  const to = await toolchainsOf(context).resolveVersion(wanted)
  return editProject(withOwnChoice(context, to), async (project) => {
    const { graph } = await resolveProject(project, { lazy: 'own' })
    project.top.editManifest((manifest) => setZpmField(manifest, ['zig'], to))
    for (const member of project.members) {
      const minimum = member.manifest().minimumZigVersion
      if (minimum !== undefined && (seriesOf(minimum) !== seriesOf(to) || compareVersions(minimum, to) > 0))
        member.editManifest((manifest) => setField(manifest, ['minimum_zig_version'], to, MANIFEST_FILE))
    }
    const compiler = await project.context.compiler.settled()
    if (compiler.version !== to) {
      throw new ZpmError('USAGE', `ZPM_ZIG names another compiler than ${to}, and would come before the pin`, {
        hint: 'Unset ZPM_ZIG',
      })
    }
    // Without it every revision would seem to fit.
    if (context.settings.check) await compiler.obtain()
    const mayGoBack = compareVersions(to, from) < 0
    const dependencies = await Promise.all(
      project.members.flatMap((member) =>
        (graph.edges.get(member.id) ?? [])
          .filter(({ target }) => target.kind === 'fetched')
          .map((edge) => upgradeEntry(member, graph, edge, mayGoBack)),
      ),
    )
    return { from, to, dependencies, install: dryRun ? null : (await applyPin(project, to, { version: to })).install }
  })
}
