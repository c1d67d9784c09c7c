import path from 'node:path'
import type { ImportPlan } from '../auto-imports/index.js'
import { scratchFolder } from '../core/index.js'
import type { StampKey } from '../project/index.js'
import type { Launch } from '../toolchain/index.js'
import { checksumOf, type Snapshot } from './snapshot.js'

export const STAMP_KINDS = ['install', 'build'] as const
export type StampKind = (typeof STAMP_KINDS)[number]

/**
 * The result of a finished `install` or build, and the state of everything that it read. While that state is unchanged,
 * the same command gives the result without loading the rest of zpm. Deleting a stamp only costs one full run.
 */
export interface Stamp {
  /** Those that it serves. See `describeCall`. */
  calls: string[]
  inputs: Snapshot
  /** How many packages are installed. */
  packages: number
  /** Lines that an install prints every time. */
  remarks: string[]
  /** Lines that name the links in force, which a build prints too. */
  links?: string[]
  launch?: Launch
  /** The folder of each package, with its signature from when it was right. A locked build checks these too. */
  intact?: [folder: string, signature: string][]
  /**
   * Set where auto-imports are on. If only these inputs changed, updating the import blocks is all the work there is.
   * They are missing if they changed during the run.
   */
  sources?: StampedSources
}

export interface StampedSources {
  plan: ImportPlan
  /** The root of the workspace, whose lock guards the sources of every member. */
  lockedAt: string
  inputs?: Snapshot
}

export function stampFile(root: string, kind: StampKind): string {
  return path.join(scratchFolder(root), `${kind}.stamp`)
}

/** A stamp serves only the same copy of zpm, started in the same folder with the same flags. */
export function describeCall({ program, flags }: StampKey, cwd: string): string {
  const given = Object.entries(flags).flatMap(([name, value]) => (value ? `${name}=${value}` : []))
  return [program, cwd, checksumOf(given.sort().join('\n'))].join('\n')
}

type Check = (value: unknown) => boolean

const isString: Check = (value) => typeof value === 'string'
const isNumber: Check = (value) => typeof value === 'number'
const isOptional = (value: unknown, check: Check): boolean => value === undefined || check(value)
const isListOf = (value: unknown, check: Check): boolean => Array.isArray(value) && value.every(check)
const isStrings: Check = (value) => isListOf(value, isString)

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null
}

export const isSnapshot: Check = (value) =>
  isObject(value) &&
  isListOf(value.files, (watched) => Array.isArray(watched) && isString(watched[0])) &&
  isStrings(value.variables) &&
  isStrings(value.variablePrefixes)

const isLaunch: Check = (value) =>
  isObject(value) &&
  isString(value.executable) &&
  isObject(value.variables) &&
  isOptional(value.tree, isString) &&
  isOptional(value.buildFile, isString) &&
  isOptional(value.timesFile, isString) &&
  isOptional(value.autoImports, (each) => isObject(each) && isStrings(each.roots)) &&
  isOptional(value.staleOnFailure, isStrings) &&
  isOptional(value.probation, (each) => isObject(each) && isString(each.version) && isString(each.folder)) &&
  isOptional(value.sharedPackages, (list) =>
    isListOf(list, (each) => isObject(each) && isListOf(each.uses, isObject)),
  ) &&
  isOptional(value.failureNotes, isStrings)

const isSources: Check = (value) =>
  isObject(value) && isObject(value.plan) && isString(value.lockedAt) && isOptional(value.inputs, isSnapshot)

function isStamp(value: unknown): value is Stamp {
  return (
    isObject(value) &&
    isStrings(value.calls) &&
    isSnapshot(value.inputs) &&
    isNumber(value.packages) &&
    isStrings(value.remarks) &&
    isOptional(value.links, isStrings) &&
    isOptional(value.launch, isLaunch) &&
    isOptional(value.intact, (list) => isListOf(list, isStrings)) &&
    isOptional(value.sources, isSources)
  )
}

/** Undefined if the text is damaged, or is the stamp of a release with another format. */
export function parseStamp(text: string): Stamp | undefined {
  try {
    const value: unknown = JSON.parse(text)
    return isStamp(value) ? value : undefined
  } catch (error) {
    if (error instanceof SyntaxError) return undefined
    throw error
  }
}
