import type { Limits, Messages } from '../core/index.js'
import type { LockedCompiler, Lockfile } from '../lockfile/index.js'
import type { DeclaredOverride, Patching } from '../project/index.js'
import type { Policy } from '../selection/index.js'
import type { Sources } from '../sources/index.js'
import type { StoredPackage } from '../store/index.js'
import type { Edge, Graph, Target } from './model.js'

/** The user's own folders, as a command sees them with the edits that it has in mind. */
export interface Folders {
  readManifest(folder: string): Buffer | undefined
  /** zpm may write the manifest of a folder inside the project, and of no other. */
  access(folder: string): 'editable' | 'outside' | 'missing'
}

/** Says what `update` sets free: an entry by its key in a root, or by its package's name. */
export type Unlocks = (name: string) => boolean

export interface GraphOptions {
  /** As `--locked`: fail unless the lockfile already says what the manifests say. */
  frozenLockfile?: boolean
  /** Fetch every lazy dependency, and fail if one cannot be had. */
  all?: boolean
  /** A lazy dependency that cannot be had is neither a failure nor a warning: the caller reports `unavailable`. */
  keepGoing?: boolean
  unlocks?: Unlocks
  /**
   * What becomes of two versions of one line in different members. By default they stay only where the lockfile has
   * them both, as after `workspace init`.
   */
  splitLines?: 'keep' | 'merge'
  /** What the caller has already chosen for these overrides, by key. */
  overrideTargets?: ReadonlyMap<string, Target>
}

export interface GraphInput extends GraphOptions {
  /** The first holds the lockfile, and ids are relative to it. Any others share its versions. */
  roots: readonly [string, ...string[]]
  lock: Lockfile | undefined
  overrides: readonly DeclaredOverride[]
  patching?: Patching
  /** The compiler that the new lockfile records. */
  compiler?: LockedCompiler
  folders: Folders
  sources: Sources
  policy: Policy
  settings: Limits & { offline: boolean }
  /** Whether a lazy dependency is worth a download. One that is not still joins the graph if this machine holds it. */
  wantsLazy?(edge: Edge, graph: Graph): boolean
  /** Asked when the store lacks a package, for a verified copy from elsewhere on this machine. */
  recover?(hash: string): Promise<StoredPackage | undefined>
}

/** One resolution's input, and where its messages are collected. */
export interface GraphRun extends GraphInput {
  messages: Messages
  /** By hash, the key under which a package with no name is patched, whichever entry leads to it. */
  patchKeys?: ReadonlyMap<string, string>
}
