import { ZpmError } from '../core/index.js'
import { type ChosenZig, LOCKFILE_NAME } from '../lockfile/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import {
  type Context,
  findProjectRoot,
  projectMinimum,
  repositoryTop,
  rootManifest,
  savedLockfile,
  zpmField,
} from '../project/index.js'
import { isFullVersion, seriesOf } from '../toolchain/index.js'
import { type Choice, type CompilerCandidate, exactly, meetsMinimum } from './candidate.js'
import { salvageWishes } from './half-edited.js'
import type { Machine } from './machine.js'
import { seriesNamed } from './releases.js'
import { findVersionFile, type VersionFile } from './version-file.js'

/** What a project's own files say about its compiler. */
export interface Wishes {
  pin?: string
  file?: VersionFile
  minimum?: string
  record?: ChosenZig
  /** About what had a say, and could not be read. */
  warnings: string[]
  /** A manifest cannot be read, so there is no graph to check. */
  isSalvaged?: boolean
}

/** Wraps each step that takes a request or the check, or prints. It throws where only an answer at hand will do. */
export type Effort = <T>(work: () => T) => T

/** What each step of the choice works with. */
export interface Situation {
  context: Context
  machine: Machine
  wishes: Wishes
  effort: Effort
}

/** `pin` stands in for the manifest's, which the command is about to write. */
export function readWishes(context: Context, pin?: string): Wishes {
  const project = context.isLenient ? findProjectRoot(context.cwd) : undefined
  if (project === undefined) return wishesOf(context, pin)
  try {
    if (context.workspace) return wishesOf(context, pin)
  } catch (error) {
    if (!(error instanceof ZpmError)) throw error
  }
  return { ...salvageWishes(project, context.settings), warnings: [], isSalvaged: true }
}

function wishesOf(context: Context, pin: string | undefined): Wishes {
  const [root, manifest] = [context.workspace?.root, rootManifest(context)]
  const wishes: Wishes = { pin: pin ?? zpmField(manifest, 'zig'), warnings: [] }
  if (root === undefined || wishes.pin !== undefined) return wishes
  const warn = (line: string): unknown => wishes.warnings.push(line)
  const mach = manifest?.machZigVersion
  wishes.file =
    findVersionFile(root, repositoryTop(root) ?? root, warn) ??
    (mach ? { name: `.mach_zig_version in ${MANIFEST_FILE}`, wanted: mach.slice(0, 100) } : undefined)
  wishes.minimum = projectMinimum(context)
  try {
    wishes.record = savedLockfile(context)?.chosenZig
  } catch (error) {
    if (!(error instanceof ZpmError)) throw error
    warn(`The lockfile has no say in the choice of Zig: ${error.message}`)
  }
  return wishes
}

/** The record's compiler, unless the project's minimum has risen above it. */
export function recordedChoice({ record, minimum }: Wishes, machine: Machine): Choice | undefined {
  if (record === undefined || !meetsMinimum(record.version, minimum)) return undefined
  return { ...exactly(record.version, machine), reason: `${LOCKFILE_NAME} records it` }
}

/** What a version or a name stands for, if that needs no index. The record says it for every clone alike. */
export function meaningOf(wanted: string, wishes: Wishes, machine: Machine): CompilerCandidate | undefined {
  const { record } = wishes
  const own = isFullVersion(wanted) ? exactly(wanted, machine) : undefined
  const isRecorded = record && (record.named === wanted || seriesOf(record.version) === seriesNamed(wanted))
  return (!own?.compiler && isRecorded && recordedChoice(wishes, machine)) || own
}
