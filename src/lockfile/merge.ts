import compare from 'semver/functions/compare.js'
import valid from 'semver/functions/valid.js'
import { asUtf8, DEFAULT_LIMITS, hasCode, type Limits, ZpmError } from '../core/index.js'
import { type Manifest, splitSides, zonParserKeeping } from '../manifest/index.js'
import { REGENERATE } from './fields.js'
import {
  LOCKFILE_NAME,
  type LockedCompiler,
  type LockedImport,
  type Lockfile,
  lockableUrl,
  type MergeConflict,
} from './model.js'
import { parseLockfile } from './read.js'

export function conflictedLockfile({ sign }: MergeConflict): ZpmError {
  return new ZpmError('MERGE_CONFLICT', `${LOCKFILE_NAME} has ${sign}`, {
    hint: `Run \`zpm install\`, which merges both sides, and commit ${LOCKFILE_NAME}`,
  })
}

function unmergeable(problem: string): ZpmError {
  return new ZpmError('MERGE_CONFLICT', `${LOCKFILE_NAME} has a merge conflict that zpm cannot mend: ${problem}`, {
    hint: REGENERATE,
  })
}

export function union<T>(
  ours: ReadonlyMap<string, T>,
  theirs: ReadonlyMap<string, T>,
  both: (our: T, their: T, key: string) => T,
): Map<string, T> {
  const merged = new Map(ours)
  for (const [key, their] of theirs) {
    const our = ours.get(key)
    merged.set(key, our === undefined ? their : both(our, their, key))
  }
  return merged
}

function mergeImportNames(ours: readonly LockedImport[], theirs: readonly LockedImport[]): LockedImport[] {
  const byEntry = (pins: readonly LockedImport[]): Map<string, LockedImport> =>
    new Map(pins.map((pin) => [pin.entry, pin]))
  const merged = union(byEntry(ours), byEntry(theirs), (our, their) => ({
    ...our,
    names: [...new Set([...our.names, ...their.names])],
  }))
  return [...merged.values()]
}

/** Two digests for one archive mean that the sides downloaded different bytes, so the merge fails. */
function mergeCompilers(
  ours: LockedCompiler | undefined,
  theirs: LockedCompiler | undefined,
  pin: unknown,
): LockedCompiler | undefined {
  if (ours === undefined || ours.version !== theirs?.version) return theirs?.version === pin ? theirs : ours
  const sha256 = union(ours.sha256, theirs.sha256, (our, their, archive) => {
    if (our === their) return our
    throw unmergeable(`its sides have different digests for ${archive}`)
  })
  return { version: ours.version, sha256 }
}

/** The side that scores higher, or ours. */
function better<T>(our: T, their: T, score: (side: T) => number): T {
  return score(their) > score(our) ? their : our
}

/** The side with the higher version, since it may have upgraded to get a fix. */
export function newer<T extends { version?: string }>(our: T, their: T): T {
  const [a, b] = [valid(our.version ?? ''), valid(their.version ?? '')]
  return a && b && compare(b, a) > 0 ? their : our
}

export function mergeRecords(
  { chosenZig: ours }: Partial<Lockfile>,
  { chosenZig: theirs }: Lockfile,
): Lockfile['chosenZig'] {
  return ours && theirs ? newer(ours, theirs) : (ours ?? theirs)
}

function merge(conflict: MergeConflict, manifest: Manifest | undefined): Lockfile {
  const [ours, theirs] = conflict.sides
  const overrides = manifest?.zpm.get('overrides')
  const isSpec = (locked: string | undefined, spec: unknown): boolean =>
    locked === (typeof spec === 'string' ? lockableUrl(spec) : undefined)
  return {
    zig: mergeCompilers(ours.zig, theirs.zig, manifest?.zpm.get('zig')),
    chosenZig: mergeRecords(ours, theirs),
    dependencies: union(ours.dependencies, theirs.dependencies, (our, their, key) => {
      const { hash, spec } = manifest?.dependencies.get(key) ?? {}
      return better(our, their, (edge) => 2 * Number(edge.package === hash) + Number(isSpec(edge.spec, spec)))
    }),
    overrides: union(ours.overrides, theirs.overrides, (our, their, key) => {
      const spec = overrides instanceof Map ? overrides.get(key) : undefined
      return our.spec === their.spec ? newer(our, their) : better(our, their, (side) => Number(isSpec(side.spec, spec)))
    }),
    // The next install takes each digest from the merged file.
    patches: new Map([...(theirs.patches ?? []), ...(ours.patches ?? [])]),
    packages: union(ours.packages, theirs.packages, (our, their) => ({
      ...our,
      dependencies: union(our.dependencies, their.dependencies, newer),
    })),
    autoImports: mergeImportNames(ours.autoImports, theirs.autoImports),
    members: union(ours.members ?? new Map(), theirs.members ?? new Map(), (our, their) => ({
      autoImports: mergeImportNames(our.autoImports, their.autoImports),
    })),
    conflict,
  }
}

/**
 * Reads a lockfile that may have git's conflict markers, in any of its styles, as the union of its sides. A key
 * that a merge without markers left twice counts as two sides too. Where they differ, the one that agrees with
 * `manifest` wins.
 */
export function readLockfile(bytes: Buffer, limits: Limits = DEFAULT_LIMITS, manifest?: Manifest): Lockfile {
  const source = asUtf8(bytes)
  const sides = splitSides(source, unmergeable)
  const [ours, theirs] = (sides ? [sides.ours, sides.theirs] : []).map((side) => {
    try {
      // Git matches lines, not entries, and so can leave one entry both inside a conflict and beside it.
      return parseLockfile(side, limits, zonParserKeeping('last'))
    } catch (error) {
      throw hasCode(error, 'LOCKFILE_INVALID', 'MERGE_CONFLICT') ? unmergeable(error.message) : error
    }
  })
  if (ours && theirs) return merge({ sign: 'merge conflict markers', sides: [ours, theirs] }, manifest)
  try {
    return parseLockfile(source, limits)
  } catch (error) {
    if (!hasCode(error, 'LOCKFILE_INVALID')) throw error
    // These parsers accept a repeated key, and throw again for any other fault.
    const keeping = (kept: 'first' | 'last'): Lockfile => parseLockfile(source, limits, zonParserKeeping(kept))
    return merge(
      { sign: 'an entry twice, as a git merge can leave it', sides: [keeping('first'), keeping('last')] },
      manifest,
    )
  }
}
