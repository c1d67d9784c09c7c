import path from 'node:path'
import { statIfPresent } from '../core/index.js'

/** The folder at or above `start` that holds a repository's working files. */
export function repositoryTop(start: string): string | undefined {
  for (let folder = start; ; folder = path.dirname(folder)) {
    if (['.git', '.jj', '.hg'].some((name) => statIfPresent(path.join(folder, name)))) return folder
    if (path.dirname(folder) === folder) return undefined
  }
}
