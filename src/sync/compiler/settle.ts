import { memoized, ZpmError } from '../../core/index.js'
import type { Graph, GraphOutcome } from '../../graph/index.js'
import {
  CompilerMemory,
  type Context,
  choiceSoFar,
  compilerChoice,
  hasManifest,
  machineOf,
  namedChoice,
  openProject,
  type Project,
  projectZigVersion,
  rootManifest,
  setChoice,
  versionFileOf,
} from '../../project/index.js'
import { type Choice, exactly, fileReason, isFullVersion } from '../../toolchain/index.js'
import type { Mode } from '../mode.js'
import { acceptOutcome, attemptResolution, type ProjectResolution, resolveProject } from '../resolve-project.js'
import { choiceFromFile } from './from-file.js'
import { choiceFromProject, searchServices } from './from-project.js'
import { type Survey, surveyFolder, surveyGraph } from './survey.js'

const settlements = new WeakMap<Context, Promise<void>>()
/** The commands in which zpm chose by its own judgement, so that the user may want to hear of it. */
const judged = new WeakSet<Context>()

/** The steps of docs/reference/compilers.md, in their order. */
async function finalChoice(
  context: Context,
  survey: (root: string) => Promise<Survey | undefined>,
  servicesFor = searchServices,
): Promise<Choice> {
  const root = context.workspace?.root
  if (root === undefined) return compilerChoice(context)
  const named = namedChoice(context, rootManifest(context))
  if (named) return named
  const memory = new CompilerMemory(root, machineOf(context))
  const file = versionFileOf(root)
  const fromFile = file && (await choiceFromFile(context, file, memory))
  if (fromFile) return fromFile
  const choice = await choiceFromProject(context, root, memory, () => survey(root), servicesFor)
  if (context.settings.check || choice.source === 'downloaded') judged.add(context)
  return file
    ? { ...choice, findings: [`${fileReason(file)}, which cannot be had`, ...(choice.findings ?? [])] }
    : choice
}

function settle(context: Context, survey: (root: string) => Promise<Survey | undefined>): Promise<void> {
  return memoized(settlements, context, async () => {
    setChoice(context, await finalChoice(context, survey))
  })
}

/** Prints nothing: the command reads the graph again, and reports then what is wrong with it. */
async function surveyProject(context: Context, root: string): Promise<Survey | undefined> {
  if (!hasManifest(context)) return surveyFolder(root)
  try {
    const outcome = await attemptResolution(openProject(context), {})
    return outcome.ok ? surveyGraph(outcome.resolution.graph) : undefined
  } catch (error) {
    if (error instanceof ZpmError) return undefined
    throw error
  }
}

/**
 * Fixes the command's compiler, after which `projectZigVersion` and `projectCompiler` give the final answer. Call it
 * before any edit. It may fetch packages, download compilers and run the check, unless the answer is remembered.
 */
export function settleCompiler(context: Context): Promise<void> {
  return settle(context, (root) => surveyProject(context, root))
}

/** As `settleCompiler`, unless that would take a request or the check. Returns whether the answer is final. */
export async function settleIfAtHand(context: Context, graph: Graph): Promise<boolean> {
  const root = graph.root.folder
  const file = namedChoice(context, rootManifest(context)) ? undefined : versionFileOf(root)
  if (file && !(isFullVersion(file.wanted) && exactly(file.wanted, machineOf(context)).compiler)) return false
  const needsWork = new Error('The choice needs a request or the check')
  const refuse = (): Promise<never> => Promise.reject(needsWork)
  const atHand: typeof searchServices = (...args) => {
    const { machine, check } = searchServices(...args)
    return { machine, listedReleases: refuse, obtain: refuse, check: check && refuse }
  }
  try {
    setChoice(context, await finalChoice(context, async () => surveyGraph(graph), atHand))
    return true
  } catch (error) {
    if (error === needsWork) return false
    throw error
  }
}

/** `settleCompiler` and `resolveProject` in one, which reads the graph once unless the provisional compiler was wrong. */
export async function resolveAndSettle(project: Project, mode: Mode): Promise<ProjectResolution> {
  const { context } = project
  let first: { outcome: GraphOutcome; version: string | undefined } | undefined
  await settle(context, async () => {
    const outcome = await attemptResolution(project, mode)
    first = { outcome, version: choiceSoFar(context)?.version }
    return outcome.ok ? surveyGraph(outcome.resolution.graph) : undefined
  })
  const isSound = first?.version === undefined || first.version === projectZigVersion(context)
  return first && isSound ? acceptOutcome(project, first.outcome, mode) : resolveProject(project, mode)
}

/** Says which compiler zpm chose and how to pin it, once for each answer. One that fails the check is no answer to pin. */
export function announceCompiler(context: Context): void {
  const { version, reason, error } = compilerChoice(context)
  if (!judged.has(context) || error !== undefined || context.workspace === undefined) return
  if (!new CompilerMemory(context.workspace.root, machineOf(context)).isNews(version)) return
  context.reporter.info(
    `Using Zig ${version}, because ${reason}. To keep it on every machine, run \`zpm toolchain pin\``,
  )
}
