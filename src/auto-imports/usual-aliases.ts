/**
 * The names of `std:usual`, each with its namespace in `std`. docs/reference/auto-imports.md says how they were counted.
 * Lockfiles pin these by name, so a name may be added, but never moved or dropped.
 */
export const USUAL_ALIASES: ReadonlyMap<string, readonly string[]> = new Map(
  Object.entries({
    testing: [],
    Allocator: ['mem'],
    assert: ['debug'],
    mem: [],
    Io: [],
    math: [],
    ArrayList: [],
    expect: ['testing'],
    posix: [],
    crypto: [],
    fs: [],
    print: ['debug'],
    fmt: [],
    ArenaAllocator: ['heap'],
    Writer: ['Io'],
    Sha256: ['crypto', 'hash', 'sha2'],
    expectEqual: ['testing'],
    debug: [],
    heap: [],
  }),
)
