import { describe, expect, it } from 'vitest'
import type { StoredPackage } from '../store/index.js'
import { type Found, planTree, type Restore, type TreePlan, type Unneeded } from './tree-plan.js'

interface Case {
  wanted?: string[]
  links?: string[]
  verified?: string[]
  pending?: string[]
  found?: Record<string, Found>
  restore?: Restore
  unneeded?: Unneeded
}

function plan({ wanted = [], links = [], verified, pending, found = {}, ...rules }: Case): TreePlan {
  const entries = wanted.map((name) => ({ id: name, name, stored: {} as StoredPackage, rewrites: new Map() }))
  return planTree(
    { verified: new Set(verified), pending: new Set(pending), found: new Map(Object.entries(found)) },
    { entries, links: new Map(links.map((name) => [name, '/folder'])) },
    { restore: 'unknown', unneeded: 'prune', ...rules },
  )
}

const INTACT: Found = { kind: 'package', changes: [] }
const EDITED: Found = { kind: 'package', changes: [{ path: 'a.zig', change: 'modified' }] }

describe('the plan for a tree', () => {
  it.each<[string, Found, Restore, string]>([
    ['an absent package', { kind: 'nothing' }, 'none', 'add'],
    ['an intact package', INTACT, 'all', 'keep'],
    ['an edited package', EDITED, 'all', 'restore'],
    ['an edited package', EDITED, 'changed', 'restore'],
    ['an edited package that zpm did not lay out', EDITED, 'unknown', 'restore'],
    ['an emptied folder', { kind: 'emptied' }, 'none', 'refill'],
    ['an edited package', EDITED, 'none', 'tolerate'],
    ['a package with another patch', { kind: 'other-patch' }, 'none', 'repatch'],
  ])('%s (%j), restoring %s: %s', (_, found, restore, action) => {
    expect(plan({ wanted: ['a'], found: { a: found }, restore }).steps).toMatchObject([{ action }])
  })

  it('only puts lost files back into a package that zpm laid out, so that its edits stay', () => {
    const found: Found = { kind: 'package', changes: [{ path: 'a.zig', change: 'missing' }] }
    expect(plan({ wanted: ['a'], verified: ['a'], found: { a: found } }).steps).toMatchObject([{ action: 'complete' }])
  })

  it('does not vouch for a folder that it leaves different from its hash', () => {
    expect(plan({ wanted: ['a', 'b'], found: { a: EDITED, b: INTACT }, restore: 'none' }).verified).toEqual(['b'])
  })

  it('lists what arrives and what leaves as pending, until the work is done', () => {
    expect(plan({ wanted: ['new', 'same'], verified: ['same', 'old'], found: { same: INTACT } })).toMatchObject({
      pendingDuring: ['new', 'old'],
      pendingAfter: [],
      verified: ['new', 'same'],
    })
  })

  it('prunes what a crash left pending', () => {
    expect(plan({ verified: ['old'], pending: ['half'] }).leaving).toEqual(['old', 'half'])
  })

  it('neither prunes nor vouches for a name that becomes a link', () => {
    expect(plan({ links: ['a'], verified: ['a'], unneeded: 'keep' })).toMatchObject({ leaving: [], verified: [] })
    expect(plan({ links: ['a'], verified: ['a'] }).leaving).toEqual([])
  })

  it('keeps unneeded packages on the lists that they were on, for a later run to prune', () => {
    const kept = plan({ wanted: ['new'], verified: ['old'], pending: ['half'], unneeded: 'keep' })
    expect(kept).toMatchObject({ leaving: [], verified: ['new', 'old'], pendingAfter: ['half'] })
    expect(plan({ wanted: ['new'], verified: kept.verified, pending: kept.pendingAfter }).leaving).toEqual([
      'old',
      'half',
    ])
  })
})
