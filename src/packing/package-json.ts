import type { ArchiveEntry } from '../archive/index.js'
import type { Manifest } from '../manifest/index.js'
import { keepsPath, type PackageIndex } from '../store/index.js'

const PACKAGE_JSON = 'package.json'

/**
 * The package's entries behind the `package.json` that npm registries look for, with Zig's hash unchanged. It is a file
 * where `.paths` leaves it out, and else a note. It comes first, because GitLab reads the first at any depth.
 */
export function* withPackageJson(
  entries: Iterable<ArchiveEntry>,
  name: string,
  { version, paths }: Manifest,
  files: PackageIndex['files'],
): Iterable<ArchiveEntry> {
  const path = Buffer.from(PACKAGE_JSON)
  const content = Buffer.from(`${JSON.stringify({ name, version })}\n`)
  const isTaken = files.some((file) => file.path.split('/')[0]?.toLowerCase() === PACKAGE_JSON)
  yield isTaken || keepsPath(paths, PACKAGE_JSON)
    ? { path, kind: 'note', content }
    : { path, kind: 'file', size: content.length, content }
  yield* entries
}
