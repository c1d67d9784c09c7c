import path from 'node:path'
import {
  Changes,
  type Environment,
  type Inputs,
  isWritable,
  type Journal,
  type Reporter,
  type Settings,
  SILENT_REPORTER,
  scratchFolder,
  statIfPresent,
  withProcessLock,
  ZpmError,
} from '../core/index.js'
import { commitJournal, type TentativeEdits, takeBackInterrupted } from '../journal/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import type { Fetcher, Sources } from '../sources/index.js'
import type { Store } from '../store/index.js'
import type { ConfinedCheck } from '../toolchain/index.js'
import type { CompilerChoice } from './compiler-choice.js'
import { noManifest } from './root.js'
import type { Workspace } from './workspace.js'

/** What a stamp is valid for, apart from the files and variables that the run read. */
export interface StampKey {
  /** The file of zpm that is running. */
  program: string
  flags: Readonly<Record<string, string | boolean | undefined>>
}

/** What every workflow works with. */
export interface Context {
  cwd: string
  env: Environment
  /** The project that `cwd` is in, if any. */
  root: string | undefined
  /** The workspace of that project. */
  workspace: Workspace | undefined
  settings: Settings
  reporter: Reporter
  store: Store
  fetcher: Fetcher
  sources: Sources
  flags: Partial<Settings>
  /** The command is to work although a manifest cannot be read. */
  isLenient?: boolean
  /** The user may only have opened the project, so it must not bring a program of its own. */
  distrustsProject?: boolean
  /** Set if the user asked for the sandbox. */
  confinedCheck?: ConfinedCheck
  compiler: CompilerChoice
  /** Set while the command's edits are only tentative. */
  tentative?: TentativeEdits
  /** Set if the run is to leave a stamp. */
  recording?: { key: StampKey; inputs: Inputs }
  hasWarned(): boolean
  /** A warning that need not come again, so that the run still leaves a stamp. */
  warnOnce(message: string): void
  /** Leaves out a line that this command has printed already. */
  infoOnce(message: string): void
}

export function hasManifest(context: Context): context is Context & { root: string } {
  return context.root !== undefined && statIfPresent(path.join(context.root, MANIFEST_FILE)) !== undefined
}

export function requireRoot(context: Context): string {
  if (hasManifest(context)) return context.root
  throw noManifest(context.root ?? `${context.cwd} or above it`)
}

export function requireWorkspace({ workspace, cwd }: Context): Workspace {
  if (workspace === undefined) throw noManifest(`${cwd} or above it`)
  const [missing] = workspace.missing
  if (missing === undefined) return workspace
  throw new ZpmError('MANIFEST_INVALID', `.zpm.workspace names ${missing}, where there is no project to be a member`, {
    details: [`A member is a folder with a ${MANIFEST_FILE}. It is no link, and no workspace itself`],
    hint: `Correct the list in ${path.join(workspace.root, MANIFEST_FILE)}`,
  })
}

/** The project's folder, or at the root of a workspace those of all its members. */
export function rootsHere(context: Context): readonly string[] {
  const { root, members } = requireWorkspace(context)
  return context.root === root ? members : members.filter((member) => member === context.root)
}

/**
 * Runs `work` while no other zpm changes the project, once what an interrupted one left is taken back. `changes` is for
 * its edits. A project that this user cannot write to needs no lock, so it can still be checked and built.
 */
export function withProjectLock<T>(
  root: string,
  { reporter, tentative }: Pick<Context, 'reporter' | 'tentative'>,
  work: (changes: Changes) => Promise<T> | T,
): Promise<T> {
  const onWait = (): void => reporter.info(WAITING_FOR_PROJECT)
  const lock = { folder: path.join(scratchFolder(root), 'lock'), optional: !isWritable(root), onWait }
  const journal = commitJournal(root)
  const begin: Journal['begin'] = (edits, hasFailed) => {
    if (!hasFailed) tentative?.add(edits)
    journal.begin(edits, hasFailed)
  }
  return withProcessLock(lock, async () => {
    if (!lock.optional) await takeBackInterrupted(root, reporter)
    try {
      return await work(new Changes({ ...journal, begin }))
    } catch (error) {
      // If this fails too, the journal stays for the next command.
      await takeBackInterrupted(root, SILENT_REPORTER).catch(() => {})
      throw error
    }
  })
}

export const WAITING_FOR_PROJECT = 'Waiting for another zpm in this project'
