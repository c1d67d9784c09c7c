import type { LinkMode } from '../core/index.js'
import type { FileChange } from '../store/index.js'
import type { TreeEntry } from './edits.js'
import type { StandIn } from './stand-in-plan.js'

export interface Layout {
  entries: TreeEntry[]
  /** Names that stand for a folder of the user's, which overrides the package, or for a stand-in. */
  links: Map<string, string>
  standIns?: StandIn[]
}

/**
 * What happens to a folder that is already there. One that holds no file is always laid out again.
 * - `all` rehashes each, and restores the changed.
 * - `changed` does the same, but trusts a folder whose signature is the one that zpm saved.
 * - `unknown` rehashes only folders that zpm did not lay out. The others keep their edits, and get lost files back.
 * - `none` warns about a folder that `unknown` would restore, and never undoes an edit.
 */
export type Restore = 'all' | 'changed' | 'unknown' | 'none'

export const undoesEdits = (restore: Restore): boolean => restore === 'all' || restore === 'changed'

/** A package that is kept stays as it is, and the next run that prunes removes it. */
export type Unneeded = 'prune' | 'keep'

export interface TreeRules {
  restore: Restore
  unneeded: Unneeded
  linkMode: LinkMode
}

/** What is in an entry's place. `changes` has only what the rules had zpm look for. */
export type Found =
  { kind: 'nothing' | 'emptied' | 'other-patch' } | { kind: 'package'; changes: FileChange[]; signature?: string }

export interface TreeState {
  /** The folders that zpm laid out or verified. */
  verified: ReadonlySet<string>
  /** The folders that zpm may have placed but does not vouch for, as after a crash. */
  pending: ReadonlySet<string>
  /** By name. An entry that is not here has nothing in its place. */
  found: ReadonlyMap<string, Found>
}

export interface Step {
  /**
   * `refill` replaces a folder that holds no file, `restore` one that it sets aside, and `complete` only puts files back.
   * `tolerate` leaves a folder that differs from its hash, with a warning.
   */
  action: 'add' | 'refill' | 'restore' | 'complete' | 'repatch' | 'keep' | 'tolerate'
  entry: TreeEntry
  changes: FileChange[]
  /** Of the folder as it was found. */
  signature?: string
}

export interface TreePlan {
  steps: Step[]
  /** To remove once the command has committed. */
  leaving: string[]
  /** The list `pending` while the work goes on, so that a crash leaves no folder that zpm does not know. */
  pendingDuring: string[]
  pendingAfter: string[]
  verified: string[]
}

const WITHOUT_PACKAGE = { nothing: 'add', emptied: 'refill', 'other-patch': 'repatch' } as const

function stepFor(entry: TreeEntry, { found, verified }: TreeState, restore: Restore): Step {
  const folder = found.get(entry.name) ?? { kind: 'nothing' }
  if (folder.kind !== 'package') return { action: WITHOUT_PACKAGE[folder.kind], entry, changes: [] }
  const { changes, signature } = folder
  if (changes.length === 0) return { action: 'keep', entry, changes, signature }
  if (restore === 'none') return { action: 'tolerate', entry, changes }
  return { action: restore === 'unknown' && verified.has(entry.name) ? 'complete' : 'restore', entry, changes }
}

/** What it takes to bring a tree to this layout. */
export function planTree(
  state: TreeState,
  { entries, links }: Layout,
  { restore, unneeded }: Pick<TreeRules, 'restore' | 'unneeded'>,
): TreePlan {
  const { verified, pending } = state
  const steps = entries.map((entry) => stepFor(entry, state, restore))
  const namesOf = (test: (step: Step) => boolean): string[] => steps.filter(test).map(({ entry }) => entry.name)
  const wanted = new Set([...namesOf(() => true), ...links.keys()])
  const others = [...new Set([...verified, ...pending])].filter((name) => !wanted.has(name))
  const [kept, leaving] = unneeded === 'keep' ? [others, []] : [[], others]
  const arriving = namesOf(({ action, entry }) => action === 'add' && !verified.has(entry.name))
  return {
    steps,
    leaving,
    pendingDuring: [...new Set([...pending, ...arriving, ...leaving])],
    pendingAfter: kept.filter((name) => !verified.has(name)),
    verified: [...namesOf(({ action }) => action !== 'tolerate'), ...kept.filter((name) => verified.has(name))],
  }
}
