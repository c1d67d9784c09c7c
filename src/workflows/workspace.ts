import path from 'node:path'
import { withPendingSettings } from '../context/index.js'
import { type InstallResult, portablePath, ZpmError } from '../core/index.js'
import { bareManifest, MANIFEST_FILE, packageNameFrom } from '../manifest/index.js'
import {
  type Context,
  findMembers,
  findWorkspace,
  moveFieldsToRoot,
  openProject,
  Project,
  patternsFor,
  type SkippedProject,
  setZpmField,
  withProjectLock,
  workspaceOf,
} from '../project/index.js'
import { applyResolution, refuseMoves, resolveProject } from '../sync/index.js'

export interface MemberView {
  name: string
  version: string
  /** From the root, which is `.`. */
  path: string
}

export interface WorkspaceView {
  root: string
  members: MemberView[]
}

export interface WorkspaceInitResult extends WorkspaceView, InstallResult {
  patterns: string[]
  skipped: SkippedProject[]
  /** The members whose lockfiles the root's has replaced. */
  takenOver: string[]
  /** The fields of `.zpm` that went from a member to the root. */
  movedFields: string[]
}

function viewOf({ top, members }: Project): WorkspaceView {
  const views = members.map((member) => {
    const { name, version } = member.manifest()
    return { name, version, path: portablePath(top.root, member.root) }
  })
  return { root: top.root, members: views }
}

export function listMembers(context: Context): WorkspaceView {
  const project = openProject(context)
  if (project.memberPath !== undefined) return viewOf(project)
  throw new ZpmError('WORKSPACE_MISSING', `${project.root} is in no workspace`, {
    hint: "Run `zpm workspace init` at the repository's root, or add this folder to .zpm.workspace there",
  })
}

function membersToJoin(context: Context, exclude: readonly string[]): ReturnType<typeof findMembers> {
  const { cwd: root, settings, env } = context
  const existing = findWorkspace(root)
  if (existing.isDeclared) {
    throw new ZpmError('PROJECT_EXISTS', `This folder is already in the workspace at ${existing.root}`, {
      hint: `To change its members, edit .zpm.workspace in that ${MANIFEST_FILE} and run \`zpm install\``,
    })
  }
  const found = findMembers(root, settings, env)
  const excluded = exclude.flatMap((pattern) => {
    const matched = workspaceOf(root, [`${pattern.replaceAll(path.sep, '/')}/**`]).members.slice(1)
    if (matched.length > 0) return matched.map((folder) => portablePath(root, folder))
    throw new ZpmError('USAGE', `--exclude ${pattern} matches no project`, { hint: 'Give a folder below this one' })
  })
  const members = found.members.filter((member) => !excluded.includes(member))
  if (members.length > 0) return { members, skipped: found.skipped }
  throw new ZpmError('WORKSPACE_MISSING', `There is no project below ${root} to be a member`, {
    details: found.skipped.map((skipped) => `Skipped ${skipped.path}: ${skipped.reason}`),
    hint: "Run this at the repository's root. `zpm init <folder>` starts a project",
  })
}

/** Makes the working folder the root of a workspace, with the projects below it as members. No version moves. */
export function initWorkspace(outer: Context, exclude: readonly string[] = []): Promise<WorkspaceInitResult> {
  const root = outer.cwd
  return withProjectLock(root, outer, (changes) => {
    const { members, skipped } = membersToJoin(outer, exclude)
    const patterns = patternsFor(root, members)
    const file = path.join(root, MANIFEST_FILE)
    const manifest = changes.read(file) ?? bareManifest(packageNameFrom(path.basename(root)))
    changes.write(file, setZpmField(manifest, ['workspace'], patterns))
    const pending = { ...outer, root, workspace: workspaceOf(root, patterns) }
    const movedFields = moveFieldsToRoot(Project.open(pending, changes))
    return withPendingSettings(pending, changes, async (context) => {
      const project = Project.open(context, changes)
      const resolution = await resolveProject(project, { goal: { kind: 'join' } })
      refuseMoves(project, resolution.lockfile)
      const takenOver = (project.lock?.takenOver ?? []).map((id) => path.posix.normalize(id))
      const result = await applyResolution(project, resolution)
      return { ...viewOf(project), patterns, skipped, takenOver, movedFields, ...result }
    })
  })
}
