/** Lets the other members of a workspace go on when the packages of one cannot be had. See docs/guides/workspaces.md. */
import { hasCode, type ZpmError } from '../core/index.js'
import { graphFrom } from '../graph/index.js'
import { describeDrift, LOCKFILE_NAME } from '../lockfile/index.js'
import type { Project } from '../project/index.js'
import type { Mode } from './mode.js'
import { attemptResolution, type ProjectResolution } from './resolve-project.js'

/** A lockfile that is out of date, or versions that conflict, concern the whole workspace, and are not among these. */
function isUnobtainable(error: unknown): error is ZpmError {
  return hasCode(
    error,
    ...(['FETCH_FAILED', 'NOT_FOUND', 'UNAUTHORIZED', 'GIT_FAILED', 'TLS_FAILED', 'PROXY_FAILED', 'OFFLINE'] as const),
    ...(['NO_REGISTRY', 'VERSION_NOT_FOUND', 'HASH_MISMATCH', 'ARCHIVE_INVALID', 'ARCHIVE_UNSUPPORTED'] as const),
  )
}

/** Resolves a member with only those that it depends on, which the graph itself shows. */
async function faultOf(
  member: Project,
  mode: Mode,
  known: ReadonlyMap<Project, ZpmError>,
): Promise<ZpmError | undefined> {
  let leftOut = member.members.filter((other) => other !== member)
  for (;;) {
    // With `locked`, a drift anywhere would hide whom this member depends on.
    const outcome = await attemptResolution(member, { ...mode, goal: { kind: 'survey' }, leftOut })
    if (!outcome.ok) return isUnobtainable(outcome.error) ? outcome.error : undefined
    const { nodes } = graphFrom(outcome.resolution.graph, member.id)
    const needed = leftOut.filter(({ id }) => nodes.has(id))
    const [inherited] = needed.flatMap((other) => known.get(other) ?? [])
    if (inherited) return inherited
    if (needed.length === 0) break
    leftOut = leftOut.filter((other) => !needed.includes(other))
  }
  const outcome = await attemptResolution(member, { ...mode, leftOut })
  return !outcome.ok && isUnobtainable(outcome.error) ? outcome.error : undefined
}

/**
 * Resolves the whole workspace, or failing that, all but the `broken` members. The first error stands if none of `wanted`
 * is left. So it does outside a build if the lockfile needs a change, since only the whole graph can be locked.
 */
export async function resolveAroundBroken<Result extends ProjectResolution>(
  project: Project,
  wanted: readonly Project[],
  mode: Mode,
  resolve: (project: Project, mode: Mode) => Promise<Result>,
): Promise<Result & { broken: ReadonlyMap<Project, ZpmError> }> {
  const { members, lock, context } = project
  const broken = new Map<Project, ZpmError>()
  try {
    return { ...(await resolve(project, mode)), broken }
  } catch (error) {
    if (members.length === 1 || wanted.length === 0 || !isUnobtainable(error)) throw error
    for (const member of new Set([...wanted, ...members])) {
      const fault = await faultOf(member, mode, broken)
      if (fault) broken.set(member, fault)
      if (wanted.every((each) => broken.has(each))) throw error
    }
    if (broken.size === 0) throw error
    const resolution = await resolve(project, { ...mode, leftOut: [...broken.keys()] })
    const isLocked = lock !== undefined && describeDrift(lock, resolution.lockfile).length === 0
    if (!isLocked && mode.build === undefined) throw error
    for (const [member, fault] of broken)
      if (!wanted.includes(member)) context.reporter.warn(`Left out the member ${member.memberPath}. ${fault.message}`)
    if (!isLocked) context.reporter.warn(`${LOCKFILE_NAME} stays out of date until every member can be installed`)
    return { ...resolution, broken }
  }
}
