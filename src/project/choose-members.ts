import path from 'node:path'
import { listSome, portablePath, statIfPresent, ZpmError } from '../core/index.js'
import type { Project } from './project.js'

/** The flags with which a command names members. */
export interface MemberFlags {
  workspace?: boolean
  /** A member's name, or its folder. */
  package?: string
}

export function hasBuildScript(folder: string): boolean {
  return statIfPresent(path.join(folder, 'build.zig')) !== undefined
}

function memberCalled({ members, top, context }: Project, name: string): Project {
  const inFolder = (base: string): Project[] => members.filter(({ root }) => root === path.resolve(base, name))
  const named = members.filter((member) => member.manifest().name === name)
  const candidates = [named.length === 1 ? named : [], inFolder(context.cwd), inFolder(top.root), named]
  const [member, ...others] = candidates.find((found) => found.length > 0) ?? []
  if (member && others.length === 0) return member
  const folders = named.map(({ root }) => portablePath(top.root, root))
  throw member
    ? new ZpmError('USAGE', `Several members are called ${name}`, { hint: `Name a folder: ${listSome(folders)}` })
    : new ZpmError('USAGE', `No member is called ${name}`, {
        hint: `The members are ${listSome(members.map((each) => each.manifest().name))}`,
      })
}

/** The members that the flags name. `--workspace` means those that have a build.zig, as does a root that has none. */
export function chooseMembers(project: Project, flags: MemberFlags): Project[] {
  if (flags.workspace && flags.package !== undefined)
    throw new ZpmError('USAGE', '--workspace and --package contradict each other', { hint: 'Give one of them' })
  if (flags.package !== undefined) return [memberCalled(project, flags.package)]
  const meansAll = flags.workspace || (project === project.top && !hasBuildScript(project.root))
  const all = meansAll ? project.members.filter(({ root }) => hasBuildScript(root)) : []
  return all.length > 0 ? all : [project]
}
