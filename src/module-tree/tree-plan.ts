import type { LinkMode } from '../core/index.js'
import type { FileChange } from '../store/index.js'
import type { TreeEntry } from './edits.js'

export interface Layout {
  entries: TreeEntry[]
  /** Names that stand for a folder of the user's, which overrides the package. */
  links: Map<string, string>
}

/**
 * What happens to a folder that is already there: `all` rehashes each and restores the changed; `unknown` does so
 * only for folders that zpm did not lay out; `none` warns about those, and never undoes an edit.
 */
export type Restore = 'all' | 'unknown' | 'none'

/** A package that is kept stays as it is, and the next run that prunes removes it. */
export type Unneeded = 'prune' | 'keep'

export interface TreeRules {
  restore: Restore
  unneeded: Unneeded
  linkMode: LinkMode
}

/** What is in an entry's place. `changes` has only what the rules had zpm look for. */
export type Found = { kind: 'nothing' } | { kind: 'other-patch' } | { kind: 'package'; changes: FileChange[] }

export interface TreeState {
  /** The folders that zpm laid out or verified. */
  verified: ReadonlySet<string>
  /** The folders that zpm may have placed but does not vouch for, as after a crash. */
  pending: ReadonlySet<string>
  /** By name. An entry that is not here has nothing in its place. */
  found: ReadonlyMap<string, Found>
}

export interface Step {
  /** `restore` sets the folder aside first. `tolerate` leaves one that differs from its hash, with a warning. */
  action: 'add' | 'restore' | 'repatch' | 'keep' | 'tolerate'
  entry: TreeEntry
  changes: FileChange[]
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

function stepFor(entry: TreeEntry, found: Found, restore: Restore): Step {
  if (found.kind === 'nothing') return { action: 'add', entry, changes: [] }
  if (found.kind === 'other-patch') return { action: 'repatch', entry, changes: [] }
  const { changes } = found
  return { action: changes.length === 0 ? 'keep' : restore === 'none' ? 'tolerate' : 'restore', entry, changes }
}

/** What it takes to bring a tree to this layout. */
export function planTree(
  { verified, pending, found }: TreeState,
  { entries, links }: Layout,
  { restore, unneeded }: Pick<TreeRules, 'restore' | 'unneeded'>,
): TreePlan {
  const steps = entries.map((entry) => stepFor(entry, found.get(entry.name) ?? { kind: 'nothing' }, restore))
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
