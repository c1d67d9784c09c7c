import type { Limits, Messages, Settings } from '../core/index.js'
import type { LockedCompiler, Lockfile } from '../lockfile/index.js'
import type { Dependency } from '../manifest/index.js'
import type { DeclaredOverride, Patching } from '../project/index.js'
import type { Policy } from '../selection/index.js'
import type { Sources } from '../sources/index.js'
import type { StoredPackage } from '../store/index.js'
import type { Edge, Graph, PackageNode, Target } from './model.js'
import type { Request } from './requests.js'

/** The user's own folders, as a command sees them with the edits that it has in mind. */
export interface Folders {
  readManifest(folder: string): Buffer | undefined
  /** zpm may write the manifest of a folder inside the project, and of no other. */
  access(folder: string): 'editable' | 'outside' | 'missing'
}

/** What a resolution may change. */
export type Goal =
  /** Keep what is locked, and choose only for entries that have nothing yet. */
  | { kind: 'install'; requests?: readonly Request[] }
  /** As `--locked`: fail unless the lockfile already says what the manifests say. */
  | { kind: 'locked' }
  /** Read what is decided already. An entry that needs a choice is left out, so the policy is never asked. */
  | { kind: 'survey' }
  /**
   * `frees` says what may move: an entry by its key in a root, or by its package's name. `versions` has, by the same names, those
   * that the user asked for. Each counts for the ranges that admit it.
   */
  | {
      kind: 'update'
      frees(name: string): boolean
      requests?: readonly Request[]
      versions?: ReadonlyMap<string, string>
    }
  /** As `install`, but members keep their versions even where two are on one line. */
  | { kind: 'join' }
  /** As `install`, but each line gets one version in all members. `overrides` has packages that are chosen already, by key. */
  | { kind: 'dedupe'; overrides?: ReadonlyMap<string, Target> }

/**
 * Which lazy packages to fetch. `wanted` leaves it to `wantsLazy`. With `all`, one that cannot be had is a failure, and
 * with `available` it is for the caller to report.
 */
export type LazyReach = 'wanted' | 'all' | 'available'

/** Gives an entry its package. `pinned` is what the entry comes to by its own hash or path, and the overrides. */
export type Retarget = (
  from: PackageNode,
  key: string,
  entry: Dependency,
  pinned: (from: PackageNode) => Promise<Target | undefined>,
) => Promise<Target>

export interface GraphInput {
  goal: Goal
  lazy: LazyReach
  /** The first holds the lockfile, and ids are relative to it. Any others share its versions. */
  roots: readonly [string, ...string[]]
  /** The ids of roots whose entries `folders` hides. Their part of the new lockfile is that of `lock`. */
  leftOut?: readonly string[]
  lock: Lockfile | undefined
  overrides: readonly DeclaredOverride[]
  patching?: Patching
  /** The compiler that the new lockfile records. */
  compiler?: LockedCompiler
  folders: Folders
  sources: Sources
  /** Asked only when a revision must be chosen, since it settles the compiler. */
  policy(): Promise<Policy>
  settings: Limits & Pick<Settings, 'offline' | 'minimum_release_age'>
  /** Whether a lazy dependency is worth a download. One that is not still joins the graph if this machine holds it. */
  wantsLazy?(edge: Edge, graph: Graph): boolean
  /** Set for the graph with links in force, which leads to no edit. */
  retarget?: Retarget
  /** Asked when the store lacks a package, for a verified copy from elsewhere on this machine. */
  recover?(hash: string): Promise<StoredPackage | undefined>
}

export function requestsOf({ goal }: GraphInput): readonly Request[] {
  return ('requests' in goal && goal.requests) || []
}

/** One resolution's input, and where its messages are collected. */
export interface GraphRun extends GraphInput {
  messages: Messages
  /** By hash, the key under which a package with no name is patched, whichever entry leads to it. */
  patchKeys?: ReadonlyMap<string, string>
  /** Entries that a person changed, and that an earlier attempt could not keep under any range. */
  pinned?: readonly { id: string; key: string }[]
}
