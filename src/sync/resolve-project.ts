import fs from 'node:fs'
import path from 'node:path'
import { checkFileSize, isInside, statIfPresent } from '../core/index.js'
import { type Folders, type GraphInput, type GraphOutcome, type Resolution, resolveGraph } from '../graph/index.js'
import { MANIFEST_FILE, removeField } from '../manifest/index.js'
import { SystemFolder, treeOf } from '../module-tree/index.js'
import { lockCompiler, type Project, patchingOf, zpmField } from '../project/index.js'
import type { StoredPackage } from '../store/index.js'
import { lazyRule } from './lazy.js'
import { type Mode, reachOf } from './mode.js'
import { projectPolicy } from './select-here.js'
import { warnOfUnavailable } from './unavailable-lazy.js'

export interface ProjectResolution extends Resolution {
  mode: Mode
  /** The notices that were printed. */
  said: readonly string[]
}

function foldersOfProject(project: Project, leftOut: readonly Project[] = []): Folders {
  const { top, members, changes, context } = project
  const roots = new Set(members.map(({ root }) => root))
  const isInTree = (folder: string): boolean =>
    !roots.has(folder) && members.some((member) => isInside(treeOf(member).folder, folder))
  return {
    readManifest(folder) {
      const file = path.join(folder, MANIFEST_FILE)
      checkFileSize(file, context.settings)
      const hidden = leftOut.find(({ root }) => root === folder)
      return hidden ? removeField(hidden.manifestBytes(), ['dependencies']) : changes.read(file)
    },
    access(folder) {
      if (!statIfPresent(folder)) return 'missing'
      const real = fs.realpathSync(folder)
      return isInside(top.root, real) && !isInTree(real) ? 'editable' : 'outside'
    },
  }
}

async function recoverFromTrees(project: Project, hash: string): Promise<StoredPackage | undefined> {
  for (const member of new Set([project, ...project.members])) {
    const stored = await treeOf(member).recover(hash)
    if (stored) return stored
  }
  return undefined
}

/** As `resolveProject`, but prints nothing and leaves a failure in the outcome. */
export function attemptResolution(
  project: Project,
  mode: Mode,
  instead: Partial<GraphInput> = {},
): Promise<GraphOutcome> {
  const { top, members, lock, context } = project
  const manifest = top.manifest()
  const overrides = zpmField(manifest, 'overrides')
  const { goal = { kind: 'install' }, build } = mode
  const system = SystemFolder.of(project, build?.system)
  return resolveGraph({
    goal,
    lazy: reachOf(mode),
    roots: [top.root, ...members.slice(1).map(({ root }) => root)],
    lock,
    overrides,
    patching: patchingOf(project),
    compiler: lockCompiler(context, manifest, lock?.zig, goal.kind === 'locked'),
    folders: foldersOfProject(project, mode.leftOut),
    leftOut: mode.leftOut?.map(({ id }) => id),
    sources: context.sources,
    policy: () => projectPolicy(context),
    settings: context.settings,
    wantsLazy: lazyRule(project, mode, overrides.length > 0),
    recover: async (hash) => (await recoverFromTrees(project, hash)) ?? system?.take(hash),
    ...instead,
  })
}

/** Prints the outcome's notices, and throws its error if it has one. */
export function acceptOutcome(project: Project, outcome: GraphOutcome, mode: Mode): ProjectResolution {
  for (const { level, message } of outcome.notices) project.context.reporter[level](message)
  if (!outcome.ok) throw outcome.error
  if (mode.lazy !== 'available') warnOfUnavailable(project, outcome.resolution.unavailable, mode.build !== undefined)
  return { ...outcome.resolution, mode, said: outcome.notices.map(({ message }) => message) }
}

/** The project's graph, with its pending edits taken into account. Nothing in the project is written. */
export async function resolveProject(project: Project, mode: Mode = {}): Promise<ProjectResolution> {
  return acceptOutcome(project, await attemptResolution(project, mode), mode)
}
