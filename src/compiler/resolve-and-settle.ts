import type { Project, SettledCompiler } from '../project/index.js'
import { acceptOutcome, attemptResolution, type Mode, type ProjectResolution, resolveProject } from '../sync/index.js'
import { surveyGraph } from './survey.js'

/** The project's graph for its settled compiler. It is read once, unless the check runs or another Zig was expected. */
export async function resolveAndSettle(
  project: Project,
  mode: Mode,
): Promise<ProjectResolution & { settled: SettledCompiler }> {
  const { context } = project
  const expected = context.compiler.expectedVersion()
  const outcome = await attemptResolution(project, mode)
  const survey = surveyGraph(context, (outcome.ok ? outcome.resolution : acceptOutcome(project, outcome, mode)).graph)
  let mayHaveFetched = false
  const subject: typeof survey.subject = () => {
    mayHaveFetched = true
    return survey.subject()
  }
  const settled = await context.compiler.settled({
    survey: { ...survey, subject },
    onlyStarts: mode.build !== undefined,
  })
  const isSound = settled.version === expected && !mayHaveFetched
  return { ...(isSound ? acceptOutcome(project, outcome, mode) : await resolveProject(project, mode)), settled }
}
