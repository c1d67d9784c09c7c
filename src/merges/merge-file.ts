import path from 'node:path'
import { hasCode, type Limits, withLineEndsOf, ZpmError } from '../core/index.js'
import { markedFile, type Stages, stagesOf } from '../git/index.js'
import { locate, MANIFEST_FILE, type Manifest, readManifest, type Sides, splitSides } from '../manifest/index.js'
import { manifestRules } from './entries.js'
import { outlineOf, textOf } from './outline.js'
import { RealConflict, union } from './union.js'

export interface Merged {
  source: Buffer
  /** Sentences on what was chosen, beyond keeping both sides. */
  remarks: string[]
}

const refuse = (problem: string): RealConflict => new RealConflict(problem)

/** Throws a `RealConflict` unless both sides only added to `base`. */
export function mergeSides(isManifest: boolean, sides: Sides): Merged {
  const [ours, theirs, base] = [sides.ours, sides.theirs, sides.base].map((side) => side && outlineOf(side))
  if (!ours || !theirs) throw refuse('the braces of one side do not match')
  if (!base) throw refuse('neither the markers nor git can tell what the sides started from')
  const remarks: string[] = []
  const rules = isManifest ? manifestRules((remark) => remarks.push(remark)) : { listsAreSets: false }
  return { source: Buffer.from(textOf(union(ours, theirs, base, rules)), 'latin1'), remarks }
}

/** The sides of a file that is git's conflict with only the markers taken out, as an editor's "accept both" leaves it. */
function sidesKeptIn(source: Buffer, stages: Stages): Sides | undefined {
  const plain = (bytes: Buffer | undefined): string => bytes?.toString('latin1').replaceAll('\r\n', '\n') ?? ''
  const marked = plain(markedFile(stages))
  const conflict = /^<{7} .*\n([\s\S]*?)^={7}\n([\s\S]*?)^>{7} .*\n/gm
  const isKept = ['$1$2', '$2$1'].some((order) => marked.replace(conflict, order) === plain(source))
  return isKept ? splitSides(Buffer.from(withLineEndsOf(source, marked), 'latin1'), refuse) : undefined
}

function sidesOf(file: string, source: Buffer): Sides | undefined {
  const marked = splitSides(source, refuse)
  if (!marked && outlineOf(source)) return undefined
  const stages = stagesOf(file)
  const sides = marked ?? (stages && sidesKeptIn(source, stages))
  if (!sides && stages?.isUnmerged) throw refuse('its markers are gone, and its braces do not match')
  // Git's default style shows no base, and zdiff3 moves lines out of it, so the index knows best.
  return sides && { ...sides, base: stages?.base ?? sides.base }
}

/**
 * A manifest or a build script with both sides of its merge conflict, or undefined if it has none. It fails unless both
 * only added. `label` names the file in the error.
 */
export function mergeFile(file: string, source: Buffer, label: string): Merged | undefined {
  try {
    const sides = sidesOf(file, source)
    return sides && mergeSides(path.basename(file) === MANIFEST_FILE, sides)
  } catch (error) {
    if (!(error instanceof RealConflict)) throw error
    const marker = source.toString('latin1').search(/^<{7}/m)
    throw new ZpmError('MERGE_CONFLICT', `${label} has a merge conflict that is yours to settle: ${error.message}`, {
      location: marker < 0 ? undefined : locate(source, marker, label),
      hint:
        marker < 0
          ? `Two sides can share a closing line, which keeping both then lacks. Add it, or get the markers back with \`git checkout --merge ${label}\`. Then run \`zpm install\``
          : 'Keep the lines that you want, delete the <<<<<<<, ======= and >>>>>>> lines, and run `zpm install`',
    })
  }
}

/** The manifest as `zpm install` will leave it, for what is read before a project opens: settings, members and the compiler. */
export function readMergedManifest(file: string, source: Buffer, label: string, limits: Limits): Manifest {
  try {
    return readManifest(source, label, limits)
  } catch (error) {
    const merged = hasCode(error, 'MERGE_CONFLICT', 'ZON_SYNTAX') ? mergeFile(file, source, label) : undefined
    if (merged === undefined) throw error
    return readManifest(merged.source, label, limits)
  }
}
