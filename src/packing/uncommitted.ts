import { type Environment, listSome } from '../core/index.js'
import { askGit, uncommittedFiles } from '../git/index.js'
import type { PackedFiles } from './packed-files.js'

/** Names the packed files that the last commit lacks, or has otherwise. None if git tracks no file of the package. */
export function uncommittedWarnings({ folder, names }: PackedFiles, env: Environment): string[] {
  const listing = askGit(folder, env, ['ls-files', '-z', '--recurse-submodules'])
  if (!listing) return []
  const tracked = new Set(listing.split('\0'))
  const changed = new Set(uncommittedFiles(folder, env)?.changed)
  const warning = (what: string, files: readonly string[]): string[] =>
    files.length > 0 ? [`The package includes ${what}: ${listSome(files)}`] : []
  return [
    ...warning(
      'changes that are not committed',
      names.filter((name) => changed.has(name)),
    ),
    ...warning(
      'files that git does not track',
      names.filter((name) => !tracked.has(name)),
    ),
  ]
}
