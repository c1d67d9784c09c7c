import fs from 'node:fs'
import path from 'node:path'
import { type FileEdit, isInside, type Reporter, readIfPresent, replaceFile, unlessFault } from '../core/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import type { Context } from '../project/index.js'
import type { Launch } from '../toolchain/index.js'
import { warnOf, withImportsAt } from './open-imports.js'
import { saveBlocks } from './save-blocks.js'

/** The members that may have auto-imports. It parses no manifest, since `fmt` must work on a broken one. */
export function rootsWithAutoImports({ workspace }: Context): string[] {
  const manifestOf = (root: string) => unlessFault(['EACCES'], () => readIfPresent(path.join(root, MANIFEST_FILE)))
  return (workspace?.members ?? []).filter((root) => manifestOf(root)?.includes('auto_imports'))
}

function write(edit: FileEdit): boolean {
  replaceFile(edit)
  return true
}

/**
 * Updates the blocks of those files of `roots` that are among `paths`, or below one, and the blocks that those rely on.
 * Returns the given files that it wrote.
 */
export async function updateBlocksIn(
  paths: readonly string[],
  roots: readonly string[],
  launch: Launch,
  reporter: Reporter,
): Promise<string[]> {
  if (roots.length === 0) return []
  const faults = ['ENOENT', 'ENOTDIR', 'EACCES', 'ELOOP', 'ENAMETOOLONG']
  const given = new Set(paths.flatMap((each) => unlessFault(faults, () => fs.realpathSync(each)) ?? []))
  const isGiven = (file: string): boolean =>
    given.has(file) || (path.dirname(file) !== file && isGiven(path.dirname(file)))
  const written: string[] = []
  for (const root of roots.filter((each) => isGiven(each) || [...given].some((file) => isInside(each, file)))) {
    await withImportsAt(root, launch, reporter, (imports) => {
      const all = imports.savedSources()
      const sources = all.filter(({ file }) => isGiven(path.join(root, file)))
      const plan = imports.planner(() => all)
      written.push(...saveBlocks(root, plan, sources, write, reporter))
      if (sources.length === 0 || sources.length === all.length) return
      const others = imports.counterparts(sources.map(({ file }) => path.join(root, file)))
      saveBlocks(
        root,
        () => others.map(({ edit }) => edit),
        others.map(({ before }) => before),
        write,
        reporter,
      )
    }).catch((error) => warnOf(error, 'The import blocks stay as they are', reporter))
  }
  return written
}
