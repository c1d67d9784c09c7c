import { createHash } from 'node:crypto'
import path from 'node:path'
import { type Environment, readIfPresent, scratchFolder, unlessFault, writeAtomic } from '../core/index.js'
import { analyze } from './analysis/index.js'
import { blockBlanked, withoutBlock } from './block.js'
import { findSourceFiles } from './source-files.js'

/** Raise it when the analysis would give another result for the same bytes. */
const FACTS_FORMAT = 1

/** What the analysis found in a file, apart from its block. Null if the file does not parse. */
type Facts = { undeclared: [string, number[]][]; blocked: [string, number][]; endsInOpenField: boolean } | null

export interface SourceFile {
  file: string
  source: Buffer
  parses: boolean
  undeclared: Map<string, number[]>
  blocked: Map<string, number>
  endsInOpenField: boolean
}

export interface Scan {
  sources: SourceFile[]
  /** How many files had to be parsed. The rest were known by their digest. */
  parsed: number
}

function factsOf(source: Buffer): Facts {
  const analysis = analyze(blockBlanked(source))
  return analysis
    ? {
        undeclared: [...analysis.undeclared],
        blocked: [...analysis.blocked],
        endsInOpenField: analysis.endsInOpenField,
      }
    : null
}

function readSaved(file: string): Map<string, Facts> {
  try {
    const saved = JSON.parse(readIfPresent(file)?.toString() ?? '') as { format: number; facts: [string, Facts][] }
    return new Map(saved.format === FACTS_FORMAT ? saved.facts : [])
  } catch {
    return new Map()
  }
}

/** The block is left out of the digest if it ends the file, so that writing it costs no second parse. */
function digestOf(source: Buffer): string {
  return createHash('sha1').update(blockBlanked(source).toString('latin1').trimEnd(), 'latin1').digest('base64')
}

/** Undefined for a file that cannot be read. If the build needs it, the compiler says so. */
export function readSource(file: string): Buffer | undefined {
  return unlessFault(['EACCES', 'EPERM'], () => readIfPresent(file))
}

function sourceWith(file: string, source: Buffer, facts: Facts): SourceFile {
  return {
    file,
    source,
    parses: facts !== null,
    undeclared: new Map(facts?.undeclared),
    blocked: new Map(facts?.blocked),
    endsInOpenField: facts?.endsInOpenField ?? false,
  }
}

/** For text that need not be on the disk. */
export function scanText(file: string, source: Buffer): SourceFile {
  return sourceWith(file, source, factsOf(source))
}

/** The names that not even the file's block declares, each with the offset of its first use. */
export function unimportedNames({ source, undeclared }: SourceFile): [name: string, offset: number][] {
  const imported = new Set(withoutBlock(source).lines.map(({ name }) => name))
  return [...undeclared].flatMap(([name, [offset = 0]]) => (imported.has(name) ? [] : [[name, offset]]))
}

export function scanSources(root: string, excluded: readonly string[], env: Environment): Scan {
  const cacheFile = path.join(scratchFolder(root), 'sources.json')
  const saved = readSaved(cacheFile)
  const current = new Map<string, Facts>()
  const files = findSourceFiles(root, excluded, env)
  let parsed = 0
  const sources = files.flatMap((file): SourceFile | [] => {
    const source = readSource(path.join(root, file))
    if (source === undefined) return []
    const digest = digestOf(source)
    if (!saved.has(digest)) {
      saved.set(digest, factsOf(source))
      parsed++
    }
    const facts = saved.get(digest) ?? null
    current.set(digest, facts)
    return sourceWith(file, source, facts)
  })
  if (parsed > 0) writeAtomic(cacheFile, JSON.stringify({ format: FACTS_FORMAT, facts: [...current] }))
  return { sources, parsed }
}
