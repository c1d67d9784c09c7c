import { ProjectImports } from '../auto-imports/index.js'
import { surveyGraph, withOwnChoice } from '../compiler/index.js'
import { type InstallResult, ZpmError } from '../core/index.js'
import type { Graph } from '../graph/index.js'
import { MANIFEST_FILE, setField } from '../manifest/index.js'
import {
  asOnlyUpdate,
  type Context,
  editProject,
  type Project,
  requireRoot,
  setZpmField,
  toolchainsOf,
} from '../project/index.js'
import { compareVersions } from '../resolver/index.js'
import { applyPin, resolveProject } from '../sync/index.js'
import { Checker, seriesOf } from '../toolchain/index.js'
import { planUpgrade, type UpgradedDependency } from '../updates/index.js'
import { type ZlsStatus, zlsStatusOf } from '../zls/index.js'

export type { UpgradedDependency }

export interface UpgradeResult {
  from: string
  to: string
  dependencies: UpgradedDependency[]
  /** The check of the project's own code, with the new Zig and the moved dependencies. `reason` is the error, or why there is no answer. */
  project: { status: 'passes' | 'fails' | 'unknown'; reason: string | null }
  /** Whether there is a ZLS for the new Zig. */
  zls: ZlsStatus
  /** Null in a dry run. */
  install: InstallResult | null
}

async function checkOwnCode(context: Context, graph: Graph): Promise<UpgradeResult['project']> {
  if (!context.settings.check) return { status: 'unknown', reason: 'the check is off' }
  const { subject } = await surveyGraph(context, graph).subject()
  const verdict = await new Checker(context).checkProject(subject, await context.compiler.settled())
  const reason = verdict.result === 'fails' ? verdict.error : verdict.result === 'unknown' ? verdict.reason : null
  return { status: verdict.result, reason }
}

/** Refuses a Zig whose `std` lacks an auto-imported name in use. A dry run only warns. */
async function guardStdNames({ members, top, context }: Project, graph: Graph, dryRun: boolean): Promise<void> {
  const { version, compiler } = await context.compiler.settled()
  // Without the check, the upgrade downloads no compiler.
  if (!compiler && !context.settings.check) return
  const details: string[] = []
  for (const member of members) {
    const uses = await new ProjectImports(member, graph).usesMissingFromStd()
    details.push(...uses.map((use) => (member === top ? use : `${member.memberPath}: ${use}`)))
  }
  const problem = `Zig ${version} lacks a name that the project auto-imports from std`
  if (dryRun) for (const use of details) context.reporter.warn(`${problem}, so the upgrade would be refused: ${use}`)
  if (dryRun || details.length === 0) return
  throw new ZpmError('AUTO_IMPORT_REMOVED', problem, {
    details,
    hint: 'Change those uses, or take the entry out with `zpm imports remove` and add its successor afterwards. `zpm imports list` shows the entries',
  })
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
  return asOnlyUpdate(context, () =>
    editProject(withOwnChoice(context, to), async (project) => {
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
      if (to !== from) await guardStdNames(project, graph, dryRun)
      const { dependencies, goal } = await planUpgrade(project, graph, compareVersions(to, from) < 0)
      const resolution = await resolveProject(project, { goal })
      const own = await checkOwnCode(project.context, resolution.graph)
      const zls = await zlsStatusOf(context, to)
      const install = dryRun ? null : (await applyPin(project, to, resolution, { version: to })).install
      return { from, to, dependencies, project: own, zls, install }
    }),
  )
}
