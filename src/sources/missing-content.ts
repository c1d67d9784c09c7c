import fs from 'node:fs'
import { displayPath } from '../archive/index.js'
import { plural, unlessFault } from '../core/index.js'
import { readManifest } from '../manifest/index.js'
import { keepsPath, type StoredPackage } from '../store/index.js'

const LFS_POINTER = /^version https:\/\/git-lfs\.github\.com\/spec\/v1\r?\noid sha256:/
/** A pointer's length varies only with the digits of the size that it states, so few files need to be read. */
const POINTER_BYTES = { least: 125, most: 150 }

function lfsPointers({ folder, index }: StoredPackage): string[] {
  return index.files
    .filter(({ size }) => size >= POINTER_BYTES.least && size <= POINTER_BYTES.most)
    .filter(({ path }) => {
      const file = Buffer.concat([Buffer.from(`${folder}/`), Buffer.from(path, 'latin1')])
      return LFS_POINTER.test(unlessFault(['ENOENT'], () => fs.readFileSync(file, 'latin1')) ?? '')
    })
    .map(({ path }) => displayPath(path))
}

/** Warnings about what a checkout of the package's repository would hold, and the package does not. */
export function missingContent(stored: StoredPackage, submodules: readonly string[], label: string): string[] {
  const paths = submodules.length > 0 && stored.manifest ? readManifest(stored.manifest, label).paths : undefined
  const warnings = submodules
    .filter((submodule) => keepsPath(paths, submodule) || paths?.some((kept) => keepsPath([submodule], kept)))
    .map((submodule) => `${submodule} is a git submodule. Like Zig, zpm leaves its files out`)
  const [pointer, ...others] = lfsPointers(stored)
  if (pointer === undefined) return warnings
  const subject =
    others.length === 0
      ? `${pointer} is a Git LFS pointer`
      : `${pointer} and ${plural(others.length, 'more file')} are Git LFS pointers`
  return [...warnings, `${subject}. Like Zig, zpm does not fetch what a pointer stands for`]
}
