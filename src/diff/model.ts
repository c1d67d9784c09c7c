import type { ApiChange, Unseen } from '../api/index.js'

export interface DiffRequest {
  key: string
  /** By default, where `update` would go. */
  revision: string | undefined
}

/** Where the project uses a name. */
export interface Use {
  /** A `/` path from the project's root, or that of its workspace. */
  file: string
  line: number
  /** The source does not show that it is this very name: the receiver's type is unknown, or the use is indirect. */
  likely: boolean
}

export interface UsedChange extends ApiChange {
  uses: Use[]
}

/** A change that deserves a look whatever the API does. */
export interface MarkedChange {
  kind: 'build script' | 'dependency' | 'license' | 'minimum zig'
  /** The file, or the dependency's key. */
  name: string | null
  change: 'added' | 'removed' | 'changed'
  before: string | null
  after: string | null
}

export interface ListedCommit {
  id: string
  date: string | null
  subject: string
  /** Only the locked revision has it. */
  dropped: boolean
}

export interface RevisionView {
  /** A version, a ref or the start of a commit id. */
  revision: string
  hash: string
}

export interface DiffResult {
  key: string
  from: RevisionView
  to: RevisionView
  /** The compiler that read both. Null if only their source was read. */
  zig: string | null
  used: UsedChange[]
  /** The rest of the API. */
  api: ApiChange[]
  /** Newest first. Null where the source does not tell. */
  commits: ListedCommit[] | null
  marked: MarkedChange[]
  /** The parts of the package that the compiler did not see. */
  unseen: Unseen[]
  /** Whatever else limits the comparison, a sentence each. */
  notes: string[]
  /** Set if it was asked for. */
  patch?: string
}
