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

/** An entry's pin and its spec are taken back apart, since a person may have changed just one of them. */
function revertEntries(before: Buffer, after: Buffer, current: Buffer): Buffer {
  const entriesOf = (source: Buffer): Map<string, DependencyEntry> => readManifest(source, MANIFEST_FILE).dependencies
  const pinOf = (entry?: DependencyEntry): string => JSON.stringify([entry?.url, entry?.hash, entry?.path])
  const [old, written, present] = [entriesOf(before), entriesOf(after), entriesOf(current)]
  const pins = revertedTable([old, written, present], pinOf)
  let source = current
  for (const key of new Set([...present.keys(), ...pins.keys()])) {
    const [pin, now] = [pins.get(key), present.get(key)]
    const spec = old.has(key) && now?.spec === written.get(key)?.spec ? old.get(key)?.spec : now?.spec
    if (pinOf(pin) === pinOf(now) && spec === now?.spec) continue
    source = pin ? setDependency(source, key, { ...pin, spec, lazy: (now ?? pin).lazy }) : removeDependency(source, key)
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

/** A file that is written in place is cut to its length afterwards, and a kill can fall in between. */
export function isHalfWritten({ before, after }: FileEdit, current: Buffer | undefined): boolean {
  if (!before || !after || after.length >= before.length) return false
  return isSameContent(current, Buffer.concat([after, before.subarray(after.length)]))
}

/**
 * What the file is to hold once the edit is taken back, given what it holds now. Whatever someone else has changed since
 * stays. Where that cannot be told from the edit, the result is `current`.
 */
export async function withoutEdit(
  { file, before, after }: FileEdit,
  current: Buffer | undefined,
): Promise<Buffer | undefined> {
  if (isSameContent(current, after) || isHalfWritten({ file, before, after }, current)) return before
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
