import { systemCode, ZpmError } from '../../core/index.js'
import { edgesInOrder, type Resolution } from '../../graph/index.js'
import { compilerChoice, hasBuildScript, type Project, projectCompiler, zpmField } from '../../project/index.js'
import { announceCompiler, settleIfAtHand } from '../compiler/settle.js'
import { launchFor, needsNewerZig } from '../launch.js'
import { lazyRule } from '../lazy.js'
import { writeStamp } from './write.js'

/** Whether a build would now have nothing to do but start the compiler. */
async function isReadyToBuild(project: Project, { graph, overrides, unavailable }: Resolution): Promise<boolean> {
  const { context, root, members } = project
  if (members.length > 1 || !hasBuildScript(root) || unavailable.length > 0) return false
  if (zpmField(project.manifest(), 'auto_imports') || !(await settleIfAtHand(context, graph))) return false
  const { compiler } = compilerChoice(context)
  const isWanted = lazyRule(project, { build: { members: [project] } }, overrides.length > 0)
  const lacksPackage = edgesInOrder(graph, 'all').some(
    (edge) => !graph.nodes.has(edge.target.id) && isWanted(edge, graph),
  )
  return compiler !== undefined && !lacksPackage && needsNewerZig(graph, compiler).length === 0
}

/** Saves the stamps for the `install` or build that follows a locked install, where that would find nothing left to do. */
export async function writeStampsAfterCi(project: Project, resolution: Resolution, packages: number): Promise<void> {
  const { context, lock } = project
  const { graph, edits } = resolution
  // An unlocked run would still write these.
  if (context.recording === undefined || context.hasWarned() || edits.length > 0 || lock?.zig?.sha256.size === 0) return
  const finished = { graph, packages, optionalFlags: ['locked', 'all'] }
  await writeStamp(project, { ...finished, kind: 'install' })
  try {
    if (!(await isReadyToBuild(project, resolution))) return
    const launch = await launchFor(project, graph, await projectCompiler(context))
    announceCompiler(context)
    await writeStamp(project, { ...finished, kind: 'build', launch })
  } catch (error) {
    // The install has succeeded. The build meets the same fault, and reports it.
    if (systemCode(error) === undefined && !(error instanceof ZpmError)) throw error
  }
}
