import { inMember } from '../core/index.js'
import type { Project } from '../project/index.js'
import { type Mode, type ProjectResolution, projectPolicy, resolveProject, selectorOf } from '../sync/index.js'
import { movesOf, type UpdatedPackage } from './moves.js'
import { type EntryPlan, edgeOf, goalOf, type OwnEntry, planEntries, type Scope } from './plan.js'
import { checkNamedVersions, ownEntries } from './scope.js'

const labelOf = ({ member, key }: OwnEntry): string => inMember(key, member)

/** One dead repository does not hold back the rest, unless it was asked for by name. */
async function reportPlans(project: Project, plans: readonly EntryPlan[], { names }: Scope): Promise<void> {
  const { reporter } = project.context
  const isHopeless =
    names.size > 0 || (plans.length === ownEntries(project).length && plans.every(({ status }) => status === 'failed'))
  for (const plan of plans) {
    const label = labelOf(plan.own)
    if (plan.status === 'failed' && isHopeless) throw plan.error
    if (plan.status === 'failed') reporter.warn(`${label} stays as it is: ${plan.error.message}`)
    if (plan.status === 'untracked') reporter.warn(`${label} stays as it is: ${plan.reason}`)
    if (plan.status !== 'tracked') continue
    const { tracking, next, passedOver } = plan
    ;(await projectPolicy(project.context)).reportPassedOver({ id: tracking.source.id, name: plan.own.key }, passedOver)
    if (next?.judgement.objection) reporter.warn(`${label} ${next.label} ${next.judgement.objection}`)
  }
}

/** All of an update but its last step: nothing in the project is written. */
export async function resolveUpdate(
  project: Project,
  scope: Scope,
  lazy?: Mode['lazy'],
): Promise<{ resolution: ProjectResolution; updated: UpdatedPackage[] }> {
  const plans = await planEntries(selectorOf(project.context), ownEntries(project), scope)
  await reportPlans(project, plans, scope)
  const resolution = await resolveProject(project, { goal: goalOf(plans, scope), lazy })
  checkNamedVersions(scope, plans, resolution)
  for (const { own } of plans) {
    const { override, id, kind } = edgeOf(resolution.graph, own).target
    if (override !== undefined && (kind === 'folder' || id === own.entry.hash))
      project.context.reporter.warn(
        `${labelOf(own)} is held by the override of ${override}. Change or remove that to move it`,
      )
  }
  return { resolution, updated: await movesOf(project, plans, resolution) }
}
