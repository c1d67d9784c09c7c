/** Some build scripts write into their own package, and Zig may not run them again if the files go. */
import path from 'node:path'
import type { FileChange } from '../store/index.js'
import { changedByBuilds } from '../toolchain/index.js'

/** ZLS runs a package's own build script too, and Zig then unpacks that package's dependencies here. No build of the project reads them. */
const INNER_TREE = 'zig-pkg/'

/** For a package in a tree: tells whether one of its files last changed while a build ran. */
export function changedByBuildsIn(folder: string): (name: string) => boolean {
  let test: ((file: string) => boolean) | undefined
  return (name) => {
    test ??= changedByBuilds(path.dirname(path.dirname(folder)))
    return name.startsWith(INNER_TREE) || test(path.join(folder, name))
  }
}

/** Tells a new file that a build made, which is no edit. A published file has to match its hash, whoever changed it. */
export function generatedIn(folder: string): (change: FileChange) => boolean {
  const isByBuild = changedByBuildsIn(folder)
  return ({ path, change }) => change === 'added' && isByBuild(path)
}

export function withoutGenerated(folder: string, changes: readonly FileChange[]): FileChange[] {
  const isGenerated = generatedIn(folder)
  return changes.filter((change) => !isGenerated(change))
}
