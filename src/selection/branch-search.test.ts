import { expect, test } from 'vitest'
import { seriesInName } from './branch-search.js'

test.each(['zig-0.16', 'zig-0-16', '0.16.x', '016', 'zig/0.16.0', 'v0.2.0-zig-0.16', 'zig-0.16-compat'])(
  '%s is kept for Zig 0.16',
  (name) => {
    expect(seriesInName(name)).toContain('0.16')
  },
)

test.each(['main', 'fix-docs-ci-zig-0.16', 'renovate/zig-0.16', '10.16', 'v1.0.16', '0.160'])(
  '%s is kept for no Zig',
  (name) => {
    expect(seriesInName(name)).toEqual([])
  },
)
