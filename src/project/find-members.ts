import fs from 'node:fs'
import path from 'node:path'
import {
  byCodeUnit,
  type Environment,
  entriesIfPresent,
  type Limits,
  memoized,
  portablePath,
  statIfPresent,
  systemCode,
  toZpmError,
  unlessFault,
} from '../core/index.js'
import { ignoreTest } from '../git/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { manifestOfFolder } from '../sources/index.js'
import { parseHash } from '../store/index.js'
import { hasBuildScript } from './choose-members.js'
import { repositoryTop } from './repository.js'
import { GENERATED_FOLDERS, isProjectFolder, workspaceOf, workspacePatterns } from './workspace.js'
import { isMemberPattern } from './zpm-fields.js'

export interface SkippedProject {
  path: string
  reason: string
}

/** Projects in these are the input of tests, or copies of other people's code. */
const FIXTURE_FOLDER = /^(_*(test[-_]?)?fixtures?_*|test[-_]?(data|cases|files|inputs)|_*snapshots_*|corpus)$/i
const VENDOR_FOLDER = /^(vendor(ed)?|third[-_]?party)$/i

/** Hidden, and full of folders that no one would look for a project in. */
const TOOL_FOLDER = /^\.(git|hg|jj|svn|zig-cache|zpm)$/

/** Why a folder is not even searched. */
function reasonToStayOut(entry: fs.Dirent, isIgnored: boolean): string | undefined {
  if (entry.isSymbolicLink()) return 'it is a link'
  if (GENERATED_FOLDERS.includes(entry.name) || TOOL_FOLDER.test(entry.name))
    return 'its name is that of a generated folder'
  return isIgnored ? 'git ignores it' : undefined
}

/** Why no one can tell what a folder holds. A name that is not UTF-8 comes back changed, and so is not found. */
function faultOfFolder(folder: string): string | undefined {
  try {
    fs.accessSync(folder, fs.constants.R_OK | fs.constants.X_OK)
    return undefined
  } catch (error) {
    return systemCode(error) === 'ENOENT' ? 'its name is not UTF-8' : 'it cannot be read'
  }
}

function reasonToSkip(folder: string): string | undefined {
  const name = path.basename(folder)
  if (FIXTURE_FOLDER.test(name)) return 'it is a fixture'
  if (VENDOR_FOLDER.test(name) || parseHash(name)) return 'it is vendored'
  if (name.startsWith('.')) return 'it is hidden'
  if (statIfPresent(path.join(folder, '.git'))) return 'it is in another repository'
  return !isMemberPattern(name) || /^!|\*/.test(name) ? 'a pattern cannot name it' : undefined
}

function faultOfManifest(folder: string, limits: Limits): string | undefined {
  if (!isProjectFolder(folder)) return `it has no ${MANIFEST_FILE}`
  try {
    manifestOfFolder(folder, limits)
    return workspacePatterns(folder) && 'it is a workspace itself'
  } catch (error) {
    return `its manifest cannot be read: ${toZpmError(error).message}`
  }
}

/** The projects below `root` that belong in its workspace, and the others, each with a reason. */
export function findMembers(
  root: string,
  limits: Limits,
  env: Environment,
): { members: string[]; skipped: SkippedProject[] } {
  const isIgnored = ignoreTest(root, repositoryTop(root) ?? root, env)
  const found = { members: [] as string[], skipped: [] as SkippedProject[] }
  const search = (folder: string, inherited: string | undefined): void => {
    const entries = entriesIfPresent(folder).filter((entry) => entry.isDirectory() || entry.isSymbolicLink())
    for (const entry of entries.sort((a, b) => byCodeUnit(a.name, b.name))) {
      const inner = path.join(folder, entry.name)
      const name = portablePath(root, inner)
      const hasManifest = unlessFault(['ELOOP'], () => isProjectFolder(inner))
      const isProject = hasManifest || unlessFault(['ELOOP', 'EACCES', 'EPERM'], () => hasBuildScript(inner))
      const closed = reasonToStayOut(entry, isIgnored(name, true) || isIgnored(`${name}/${MANIFEST_FILE}`, false))
      const fault = closed === undefined ? faultOfFolder(inner) : undefined
      const barrier = closed ?? fault ?? inherited ?? reasonToSkip(inner)
      const reason = barrier ?? (isProject ? faultOfManifest(inner, limits) : undefined)
      if (isProject && reason === undefined) found.members.push(name)
      else if ((isProject || fault) && reason !== undefined) found.skipped.push({ path: name, reason })
      if (!closed && !fault && !(hasManifest && reason)) search(inner, barrier)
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
