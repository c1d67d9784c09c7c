import path from 'node:path'
import { type FileEdit, isSameContent, ZpmError } from '../core/index.js'
import { LOCKFILE_NAME, type LockedEdge, type Lockfile, readLockfile, serializeLockfile } from '../lockfile/index.js'
import {
  type DependencyEntry,
  MANIFEST_FILE,
  readManifest,
  removeDependency,
  setDependency,
} from '../manifest/index.js'
import { mergeLines } from '../patches/index.js'

/** `current`, with each value that is still as `after` has it set back to that of `before`. */
function revertedTable<T>(
  [before, after, current]: readonly [
    ReadonlyMap<string, T> | undefined,
    ReadonlyMap<string, T> | undefined,
    ReadonlyMap<string, T>,
  ],
  identify: (value: T | undefined) => string,
): Map<string, T> {
  const result = new Map(current)
  for (const key of new Set([...(before?.keys() ?? []), ...(after?.keys() ?? [])])) {
    const was = before?.get(key)
    if (identify(current.get(key)) !== identify(after?.get(key))) continue
    if (was === undefined) result.delete(key)
    else result.set(key, was)
  }
  return result
}

function revertEntries(before: Buffer, after: Buffer, current: Buffer): Buffer {
  const entriesOf = (source: Buffer): Map<string, DependencyEntry> => readManifest(source, MANIFEST_FILE).dependencies
  const identify = (entry?: DependencyEntry): string =>
    JSON.stringify([entry?.url, entry?.hash, entry?.path, entry?.spec])
  const present = entriesOf(current)
  const wanted = revertedTable([entriesOf(before), entriesOf(after), present], identify)
  let source = current
  for (const key of new Set([...present.keys(), ...wanted.keys()])) {
    const [entry, now] = [wanted.get(key), present.get(key)]
    if (identify(entry) === identify(now)) continue
    source = entry ? setDependency(source, key, { ...entry, lazy: (now ?? entry).lazy }) : removeDependency(source, key)
  }
  return source
}

/** The packages that nothing needs any more stay listed, until the next install writes the file. */
function revertLockfile(before: Lockfile, after: Lockfile, current: Lockfile): Buffer {
  const identify = (edge?: Pick<LockedEdge, 'package' | 'spec'>): string => `${edge?.package} ${edge?.spec}`
  const packages = new Map([...before.packages, ...current.packages])
  for (const [id, locked] of current.packages) {
    const [was, wrote] = [before, after].map((side) => side.packages.get(id)?.dependencies)
    if (was && wrote)
      packages.set(id, { ...locked, dependencies: revertedTable([was, wrote, locked.dependencies], identify) })
  }
  const dependencies = revertedTable([before.dependencies, after.dependencies, current.dependencies], identify)
  const overrides = revertedTable([before.overrides, after.overrides, current.overrides], identify)
  return Buffer.from(serializeLockfile({ ...current, packages, dependencies, overrides }))
}

/**
 * What the file is to hold once the edit is taken back, given what it holds now. Whatever someone else has changed since
 * stays. Where that cannot be told from the edit, the result is `current`.
 */
export async function withoutEdit(
  { file, before, after }: FileEdit,
  current: Buffer | undefined,
): Promise<Buffer | undefined> {
  if (isSameContent(current, after)) return before
  if (!before || !after || !current || current.equals(before)) return current
  try {
    if (path.basename(file) === LOCKFILE_NAME) {
      const present = readLockfile(current)
      return present.conflict ? current : revertLockfile(readLockfile(before), readLockfile(after), present)
    }
    const merged = await mergeLines(after, before, current)
    return merged ?? (path.basename(file) === MANIFEST_FILE ? revertEntries(before, after, current) : current)
  } catch (error) {
    if (error instanceof ZpmError) return current
    throw error
  }
}
