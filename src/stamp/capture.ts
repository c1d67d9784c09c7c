import fs from 'node:fs'
import path from 'node:path'
import { clockHasPassed, type Environment, type Inputs, scratchFolder } from '../core/index.js'
import { TREE_FOLDER } from '../module-tree/index.js'
import {
  checksumOfVariables,
  type Depth,
  isUnchanged,
  type Snapshot,
  signatureOf,
  type WatchedFile,
} from './snapshot.js'

/** The folders that zpm itself fills during a run. */
export interface OwnFolders {
  /** The project, for its `zig-pkg/` and its scratch folder. */
  root: string
  /** The members of its workspace, for theirs. */
  members?: ReadonlySet<string>
  cache?: string
  store?: string
}

/** Both paths are absolute and normal. Much cheaper than `isInside`, which counts over a few hundred files. */
function isBelow(folder: string | undefined, file: string): boolean {
  return folder !== undefined && (file === folder || file.startsWith(folder + path.sep))
}

const isFolder = (file: string): boolean =>
  (Number(signatureOf(file, 'identity').split(' ')[2]) & fs.constants.S_IFMT) === fs.constants.S_IFDIR

/** The project whose tree or scratch folder may hold this file. */
function ownerOf(file: string, { root, members }: OwnFolders): string {
  if (members === undefined || members.size < 2) return root
  for (let folder = path.dirname(file); folder !== path.dirname(folder); folder = path.dirname(folder))
    if (members.has(folder)) return folder
  return root
}

/** How closely a path is watched, if at all. */
function depthOf(file: string, isListed: boolean, own: OwnFolders): Depth | undefined {
  // A hash names the same content for ever.
  if (isBelow(own.store, file)) return undefined
  const root = ownerOf(file, own)
  if (isBelow(path.join(root, TREE_FOLDER), file)) return 'content'
  // The other files here are caches that change no result.
  if (isBelow(scratchFolder(root), file)) return undefined
  return !isListed && isFolder(file) ? 'identity' : 'content'
}

/** Whether the user's files still are as the run read or wrote them. zpm's own folders count as the run left them. */
function isAsSeen({ files, written }: Inputs, own: OwnFolders): boolean {
  return [...files].every(([file, accesses]) => {
    const root = ownerOf(file, own)
    if ([path.join(root, TREE_FOLDER), scratchFolder(root), own.cache].some((folder) => isBelow(folder, file)))
      return true
    return written.get(file)?.() ?? [...accesses.values()].every((recheck) => recheck?.() ?? true)
  })
}

/** The state of what a run read. Undefined if any of it has changed since it was read, or cannot be watched. */
export async function captureInputs(inputs: Inputs, own: OwnFolders, env: Environment): Promise<Snapshot | undefined> {
  if (!inputs.complete) return undefined
  const files = [...inputs.files].flatMap(([file, accesses]): WatchedFile[] => {
    const depth = depthOf(file, accesses.has('list'), own)
    return depth ? [[file, depth, signatureOf(file, depth)]] : []
  })
  const [variables, variablePrefixes] = [[...inputs.variables], [...inputs.variablePrefixes]]
  const snapshot = {
    files,
    variables,
    variablePrefixes,
    checksum: checksumOfVariables(variables, variablePrefixes, env),
  }
  const changeTimes = files.flatMap(([, depth, signature]) => (depth === 'content' ? signature : []))
  const isSettled =
    (await clockHasPassed(scratchFolder(own.root), changeTimes)) && isAsSeen(inputs, own) && isUnchanged(snapshot, env)
  return isSettled ? snapshot : undefined
}
