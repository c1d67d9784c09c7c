import { createHash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { listIfPresent, removeTree, sizeOnDisk, statIfPresent, unlessCacheFails } from '../../core/index.js'
import { JsonFolder } from './json-folder.js'
import type { CheckSubject, Verdict } from './model.js'
import { closureOf } from './packages.js'

/** Raise it with any change that can alter a verdict. */
const PROBES_VERSION = 5

const MAX_VERDICTS = 4000
const MAX_PARSED_BYTES = 256 * 2 ** 20
const MAX_BUILT_BYTES = 256 * 2 ** 20

/** What of a package was checked. The true modules are either all that are wired, or the first of them. */
export type Scope = 'scripts' | 'mistakes' | 'read modules' | { trueModules: number } | { api: number }

/** Undefined if any of the packages can change. */
export function verdictKey(subject: CheckSubject, zigVersion: string, scope: Scope): string | undefined {
  const all = closureOf(subject)
  if (all.some(({ hash }) => hash === undefined)) return undefined
  const graph = all.map(({ hash, dependencies }) => [hash, [...dependencies].map(([key, each]) => [key, each.hash])])
  const facts = [PROBES_VERSION, zigVersion, process.platform, process.arch, graph, scope]
  return createHash('sha256').update(JSON.stringify(facts)).digest('hex')
}

function isVerdict(value: unknown): value is Verdict {
  const { result, doubt = '', error, reason } = (value ?? {}) as Record<string, unknown>
  return typeof (result === 'passes' ? doubt : result === 'fails' ? error : result === 'unknown' && reason) === 'string'
}

/** Removes the oldest entries of a folder until the weights of the rest fit in `limit`. */
export function trimOldest(folder: string, limit: number, weightOf: (stats: fs.Stats) => number): void {
  const files = listIfPresent(folder).flatMap((name) => {
    const stats = statIfPresent(path.join(folder, name))
    return stats ? [{ name, stats }] : []
  })
  let total = 0
  for (const { name, stats } of files.sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs)) {
    total += weightOf(stats)
    if (total > limit) removeTree(path.join(folder, name))
  }
}

/** What the check keeps between runs: its verdicts, and a cache for Zig that is apart from the user's. */
export class CheckCache {
  readonly verdicts: JsonFolder<Verdict>
  private readonly zig: string

  constructor(cacheDir: string) {
    this.verdicts = new JsonFolder(path.resolve(cacheDir, 'check', 'verdicts'), isVerdict)
    this.zig = path.resolve(cacheDir, 'check', 'zig')
  }

  /** Undefined if it cannot be written. */
  zigCache(): string | undefined {
    return unlessCacheFails(() => {
      fs.mkdirSync(this.zig, { recursive: true })
      fs.accessSync(this.zig, fs.constants.W_OK)
      return this.zig
    })
  }

  /** Zig keeps each file that it parsed in `z`, and what it built in `o` with an index in `h`. It removes nothing. */
  trim(): void {
    unlessCacheFails(() => {
      trimOldest(this.verdicts.folder, MAX_VERDICTS, () => 1)
      trimOldest(path.join(this.zig, 'z'), MAX_PARSED_BYTES, ({ size }) => size)
      if (sizeOnDisk(path.join(this.zig, 'o')) <= MAX_BUILT_BYTES) return
      for (const name of ['h', 'o']) removeTree(path.join(this.zig, name))
    })
  }
}
