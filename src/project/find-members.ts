import path from 'node:path'
import {
  byCodeUnit,
  type Environment,
  type Limits,
  memoized,
  portablePath,
  statIfPresent,
  toZpmError,
} from '../core/index.js'
import { ignoreTest } from '../git/index.js'
import { manifestOfFolder } from '../sources/index.js'
import { repositoryTop } from './repository.js'
import { isProjectFolder, subfolders, workspaceOf, workspacePatterns } from './workspace.js'
import { isMemberPattern } from './zpm-fields.js'

export interface SkippedProject {
  path: string
  reason: string
}

/** Projects in these are the input of tests, or copies of other people's code. */
const FIXTURE_FOLDER = /^(_*(test[-_]?)?fixtures?_*|test[-_]?(data|cases|files|inputs)|_*snapshots_*|corpus)$/i
const VENDOR_FOLDER = /^(vendor(ed)?|third[-_]?party)$/i

function reasonToSkip(folder: string): string | undefined {
  const name = path.basename(folder)
  if (FIXTURE_FOLDER.test(name)) return 'it is a fixture'
  if (VENDOR_FOLDER.test(name)) return 'it is vendored'
  if (statIfPresent(path.join(folder, '.git'))) return 'it is in another repository'
  return !isMemberPattern(name) || /^!|\*/.test(name) ? 'a pattern cannot name it' : undefined
}

function faultOfManifest(folder: string, limits: Limits): string | undefined {
  try {
    manifestOfFolder(folder, limits)
    return workspacePatterns(folder) && 'it is a workspace itself'
  } catch (error) {
    return `its manifest cannot be read: ${toZpmError(error).message}`
  }
}

/** The projects below `root` that belong in its workspace, and the others. Folders that git ignores are not searched. */
export function findMembers(
  root: string,
  limits: Limits,
  env: Environment,
): { members: string[]; skipped: SkippedProject[] } {
  const isIgnored = ignoreTest(root, repositoryTop(root) ?? root, env)
  const found = { members: [] as string[], skipped: [] as SkippedProject[] }
  const search = (folder: string, inherited: string | undefined): void => {
    for (const inner of subfolders(folder).sort(byCodeUnit)) {
      const name = portablePath(root, inner)
      if (isIgnored(name, true)) continue
      const isProject = isProjectFolder(inner)
      const reason = inherited ?? reasonToSkip(inner) ?? (isProject ? faultOfManifest(inner, limits) : undefined)
      if (isProject && reason === undefined) found.members.push(name)
      else if (isProject && reason !== undefined) found.skipped.push({ path: name, reason })
      if (!isProject || reason === undefined) search(inner, reason)
    }
  }
  search(root, undefined)
  return found
}

/** A short list that matches exactly these members. A folder that holds only members gets `/*`, which takes in new ones. */
export function patternsFor(root: string, members: readonly string[]): string[] {
  const byParent = new Map<string, string[]>()
  for (const member of members) memoized(byParent, path.posix.dirname(member), (): string[] => []).push(member)
  return [...byParent]
    .flatMap(([parent, inside]) => {
      const pattern = `${parent}/*`
      return parent !== '.' && workspaceOf(root, [pattern]).members.length - 1 === inside.length ? [pattern] : inside
    })
    .sort(byCodeUnit)
}
