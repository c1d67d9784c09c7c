import { byCodeUnit } from '../core/index.js'
import { formatIdentifier, printZon, type ZonStruct, type ZonValue } from '../manifest/index.js'
import {
  formatOf,
  type LockedEdge,
  type LockedImport,
  type LockedOverride,
  type LockedPackage,
  type Lockfile,
} from './model.js'

const HEADER = '// Written by zpm. Commit this file; `zpm install` keeps it up to date.\n'
const ROW_WIDTH = 90

/** Leaves out what is absent, false or empty. */
function record(fields: Record<string, ZonValue | undefined>): ZonStruct {
  const struct: ZonStruct = new Map()
  for (const [key, value] of Object.entries(fields)) {
    const isEmpty = value instanceof Map ? value.size === 0 : Array.isArray(value) && value.length === 0
    if (value !== undefined && value !== false && !isEmpty) struct.set(key, value)
  }
  return struct
}

function sorted<T>(items: ReadonlyMap<string, T>, encode: (item: T) => ZonValue): ZonStruct {
  return new Map([...items].sort(([a], [b]) => byCodeUnit(a, b)).map(([key, item]) => [key, encode(item)]))
}

function encodeEdge(edge: LockedEdge): ZonValue {
  const { spec, source, version, url, lazy, overridden } = edge
  const struct = record({ package: edge.package, spec, source, version, url, lazy, overridden })
  return struct.size === 1 ? edge.package : struct
}

function encodePackage(locked: LockedPackage): ZonValue {
  const { url, registry, version, lazy } = locked
  return record({ url, registry, version, lazy, dependencies: sorted(locked.dependencies, encodeEdge) })
}

function encodeOverride(override: LockedOverride): ZonValue {
  const { spec, url, registry, version } = override
  return record({ spec, package: override.package, url, registry, version })
}

/** Names as a few rows of text, with spaces between them. */
function rowsOf(names: readonly string[]): string[] {
  const rows: string[] = []
  for (const name of names.map(formatIdentifier)) {
    const last = rows.at(-1)
    if (last !== undefined && last.length + name.length < ROW_WIDTH) rows[rows.length - 1] = `${last} ${name}`
    else rows.push(name)
  }
  return rows
}

function encodeImports(imports: readonly LockedImport[]): ZonValue {
  return imports.map(({ entry, names, needsFormat3 }) => {
    const ordered = names.toSorted(byCodeUnit)
    if (!needsFormat3) return record({ entry, names: ordered })
    return names.length === 0 ? entry : record({ entry, pinned: rowsOf(ordered) })
  })
}

/** Equal lockfiles give equal bytes, whatever order they were built in. */
export function serializeLockfile(lockfile: Lockfile): string {
  const root = record({
    format: BigInt(formatOf(lockfile)),
    zig: lockfile.zig && record({ version: lockfile.zig.version, sha256: sorted(lockfile.zig.sha256, String) }),
    chosen_zig: lockfile.chosenZig && record({ version: lockfile.chosenZig.version, named: lockfile.chosenZig.named }),
    members:
      lockfile.members &&
      sorted(lockfile.members, (member) => record({ auto_imports: encodeImports(member.autoImports) })),
    dependencies: sorted(lockfile.dependencies, encodeEdge),
    overrides: sorted(lockfile.overrides, encodeOverride),
    patches: lockfile.patches && sorted(lockfile.patches, String),
    packages: sorted(lockfile.packages, encodePackage),
    auto_imports: encodeImports(lockfile.autoImports),
  })
  return `${HEADER}${printZon(root)}\n`
}
