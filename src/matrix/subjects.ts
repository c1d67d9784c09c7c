import { type BuildOptions, keepImportBlocks } from '../builds/index.js'
import { askedForByBuilds, subjectIn, surveyProject } from '../compiler/index.js'
import { ZpmError } from '../core/index.js'
import type { PackageNode } from '../graph/index.js'
import {
  type Context,
  chooseMembers,
  editProject,
  hasBuildScript,
  hasManifest,
  type MemberFlags,
  minimumOf,
  noManifest,
  openProject,
  type Project,
  type Survey,
} from '../project/index.js'
import { builtGraph, installGoal, type Mode, resolveAroundBroken, resolveProject } from '../sync/index.js'
import type { CheckSubject } from '../toolchain/index.js'
import type { Row } from './model.js'
import { describeError } from './run.js'

/** A member as the check sees it, or why it cannot. */
export type Subject = { member: Row['member'] } & ({ subject: CheckSubject } | { reason: string })

const isBare = (context: Context, flags: MemberFlags): boolean => !hasManifest(context) && flags.package === undefined

/** The `minimum_zig_version` of each member that the flags choose. */
export function declaredMinimums(context: Context, flags: MemberFlags): Map<Row['member'], string | undefined> {
  if (context.root === undefined) throw noManifest(`${context.cwd} or above it`)
  const members = isBare(context, flags) ? [] : chooseMembers(openProject(context), flags)
  return new Map(members.map((member) => [member.memberPath ?? null, minimumOf(member.manifest())]))
}

/** A build may well do without a lazy package that cannot be fetched, so the check goes on without it. */
async function resolveForCheck(project: Project, members: readonly Project[], isLocked: boolean | undefined) {
  const resolve = (lazy: Mode['lazy']) =>
    resolveAroundBroken(project, members, { goal: installGoal(isLocked), lazy }, resolveProject)
  return resolve(askedForByBuilds()).catch((error: unknown) => {
    if (error instanceof ZpmError) return resolve(({ lazy }) => !lazy)
    throw error
  })
}

/** The chosen members with the packages that a build would have. It writes their import blocks, and nothing else. */
export async function subjectsOf(context: Context, options: BuildOptions): Promise<Subject[]> {
  if (context.root !== undefined && isBare(context, options)) {
    const survey = (await surveyProject(context, context.root)) as Survey
    return [{ member: null, subject: (await survey.subject()).subject }]
  }
  return editProject(context, async (project) => {
    const members = chooseMembers(project, options)
    const resolution = await resolveForCheck(project, members, options.locked)
    const { graph } = await builtGraph(project, resolution)
    const whole = members.filter((member) => !resolution.broken.has(member))
    await keepImportBlocks(project, whole, resolution.graph, options)
    return members.map((each): Subject => {
      const [member, fault] = [each.memberPath ?? null, resolution.broken.get(each)]
      if (fault) return { member, reason: describeError(fault) }
      if (!hasBuildScript(each.root)) return { member, reason: 'it has no build.zig' }
      return { member, subject: subjectIn(graph, graph.nodes.get(each.id) as PackageNode) }
    })
  })
}
