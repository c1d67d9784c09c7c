/** What real builds have shown in one working copy. Without it, the next failed build shows the same again. */
import fs from 'node:fs'
import path from 'node:path'
import {
  readIfPresent,
  scratchFolder,
  statIfPresent,
  unlessCacheFails,
  unrecorded,
  writeAtomic,
} from '../core/index.js'
import { isFullVersion } from '../toolchain/index.js'
import { digestOfFiles } from './verdicts.js'

/** How a search after a failed build ended. */
export interface Contest {
  /** The error that each version met. */
  failures: Record<string, string>
  winner?: string
  /** What was built, as text. */
  call: string
  /** The version of the zig on PATH. Another one has yet to be tried. */
  onPath?: string
  /** It holds until one of these changes. */
  files: string[]
}

const folderOf = (root: string): string => path.join(scratchFolder(root), 'builds')
export const contestFile = (root: string): string => path.join(folderOf(root), 'contest.json')
const proposalFile = (root: string): string => path.join(folderOf(root), 'recorded')

export const marksFolder = (root: string, version: string): string => path.join(folderOf(root), version)

export const hasBuilt = (root: string, version: string): boolean => fs.existsSync(marksFolder(root, version))

/** Notes that zpm wrote this record here, on the word of the check or of a minimum. */
export function noteRecorded(root: string, version: string): void {
  unlessCacheFails(() => unrecorded(() => writeAtomic(proposalFile(root), version)))
}

/** Whether the record is one that zpm wrote here, and that no build has borne out yet. */
export function isProvisional(root: string, version: string): boolean {
  return String(unlessCacheFails(() => readIfPresent(proposalFile(root)))) === version && !hasBuilt(root, version)
}

export function saveContest(root: string, contest: Contest): void {
  writeAtomic(contestFile(root), JSON.stringify({ ...contest, digest: digestOfFiles(contest.files) }))
}

const isString = (value: unknown): value is string => typeof value === 'string'

const isPlainOrAbsent = (file: unknown): file is string =>
  isString(file) && unlessCacheFails(() => statIfPresent(file)?.isFile()) !== false

export function lastContest(root: string): Contest | undefined {
  const kept: Record<string, unknown> = {
    ...unlessCacheFails(() => JSON.parse(String(readIfPresent(contestFile(root))))),
  }
  const { files, winner, digest, call, onPath } = kept
  if (!Array.isArray(files) || !files.every(isPlainOrAbsent) || digest !== digestOfFiles(files)) return undefined
  const failures = Object.entries(kept.failures ?? {}).map(([version, error]) => [version, String(error)])
  return {
    files,
    call: String(call),
    onPath: isString(onPath) ? onPath : undefined,
    failures: Object.fromEntries(failures),
    winner: isString(winner) && isFullVersion(winner) ? winner : undefined,
  }
}

export const findingsOf = ({ failures }: Pick<Contest, 'failures'>): string[] =>
  Object.entries(failures).map(([version, error]) => `Zig ${version} fails to build it: ${error}`)
