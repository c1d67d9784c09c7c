import fs from 'node:fs'
import { diskPath, displayPath, foldersOf } from '../archive/index.js'
import { isSameContent } from '../core/index.js'
import { keepsPath, type StoredPackage } from '../store/index.js'
import { applyHunks, isSameText, reversed } from './hunks.js'
import type { Contents, FileDiff, Hunk } from './model.js'

export type Outcome =
  /** `absorbed` names the changes that the package already has, and `leftOut` the files that it does not include. */
  | { contents: Contents; absorbed: string[]; leftOut: string[] }
  /** One line, which names the file or the hunk. */
  | { conflict: string }

/** The bytes of one of the package's files. Undefined if it has no plain file of that name. */
export function readerOf({ folder, index }: StoredPackage): (path: string) => Buffer | undefined {
  const files = new Set(index.files.flatMap(({ path, kind }) => (kind === 'file' ? [path] : [])))
  return (path) => (files.has(path) ? fs.readFileSync(diskPath(folder, path)) : undefined)
}

/** Applies diffs in memory, one after the other. */
class Draft {
  readonly contents = new Map<string, Buffer | undefined>()
  readonly absorbed: string[] = []
  readonly leftOut: string[] = []
  private readonly published: (path: string) => Buffer | undefined
  private readonly links: Set<string>

  constructor(
    stored: StoredPackage,
    private readonly paths: readonly string[] | undefined,
  ) {
    this.published = readerOf(stored)
    this.links = new Set(stored.index.files.flatMap(({ path, kind }) => (kind === 'symlink' ? [path] : [])))
  }

  /** Returns the conflict, if there is one. */
  apply(diff: FileDiff): string | undefined {
    const { from, to, unsupported, hunks } = diff
    const names = [from, to].filter((name) => name !== undefined)
    const shown = displayPath(names[0] as string)
    const link = [...foldersOf(names), ...names].find((name) => this.links.has(name))
    if (link !== undefined) return `${displayPath(link)} is a symbolic link, which a patch cannot change`
    const old = from === undefined ? undefined : this.read(from)
    // A diff of upstream's repository also has its tests and documents.
    const isLeftOut = names.every((name) => !keepsPath(this.paths, name))
    if (old === undefined && isLeftOut && (from !== undefined || unsupported)) return this.note(this.leftOut, shown)
    if (unsupported) return `${shown} is ${unsupported}, which a patch cannot change`
    const existing = to === undefined || to === from ? undefined : this.read(to)
    if (from !== undefined && old === undefined) {
      const isDone = to === undefined || (existing !== undefined && 'text' in applyHunks(existing, reversed(hunks)))
      return isDone ? this.note(this.absorbed, shown) : `the package has no file ${shown}`
    }
    const nameOf = (hunk: Hunk): string => `hunk ${hunks.indexOf(hunk) + 1} of ${shown} (${hunk.header})`
    const applied = applyHunks(old ?? '', hunks)
    if ('failed' in applied) return `${nameOf(applied.failed)} does not match`
    if (to === undefined && applied.text !== '') return `${shown} has lines that the patch does not delete with it`
    if (to !== undefined && existing !== undefined) {
      if (!isSameText(existing, applied.text)) return `the package already has another ${displayPath(to)}`
      if (from === undefined || diff.isCopy) return this.note(this.absorbed, displayPath(to))
    }
    this.absorbed.push(...applied.absorbed.map(nameOf))
    if (from !== undefined && !diff.isCopy) this.write(from, undefined)
    if (to !== undefined) this.write(to, Buffer.from(applied.text, 'latin1'))
    return undefined
  }

  private note(list: string[], name: string): undefined {
    list.push(name)
    return undefined
  }

  private read(path: string): string | undefined {
    return (this.contents.has(path) ? this.contents.get(path) : this.published(path))?.toString('latin1')
  }

  private write(path: string, content: Buffer | undefined): void {
    if (isSameContent(content, this.published(path))) this.contents.delete(path)
    else this.contents.set(path, content)
  }
}

/** Whether the package is what a series of commits ends in, which no single hunk shows where one commit mends another. */
function hasWholeSeries(stored: StoredPackage, paths: readonly string[] | undefined, files: FileDiff[]): boolean {
  const draft = new Draft(stored, paths)
  const undone = files
    .toReversed()
    .map((diff) => ({ ...diff, from: diff.to, to: diff.from, hunks: reversed(diff.hunks) }))
  return undone.every((diff) => !diff.isCopy && draft.apply(diff) === undefined) && draft.absorbed.length === 0
}

/** What the diffs make of a package. Nothing is written. `paths` is the `.paths` of its manifest. */
export function applyDiffs(stored: StoredPackage, paths: readonly string[] | undefined, files: FileDiff[]): Outcome {
  const draft = new Draft(stored, paths)
  for (const diff of files) {
    const conflict = draft.apply(diff)
    if (conflict === undefined) continue
    return hasWholeSeries(stored, paths, files) ? { contents: new Map(), absorbed: ['all'], leftOut: [] } : { conflict }
  }
  const { contents, absorbed, leftOut } = draft
  if (leftOut.length === files.length) return { conflict: `the package has no file ${leftOut[0]}` }
  return { contents, absorbed, leftOut }
}
