import path from 'node:path'
import { parse as parseToml, TomlError } from 'smol-toml'
import { asUtf8, portablePath, readIfPresent, unlessFault } from '../../core/index.js'
import { isFullVersion } from '../releases/index.js'
import { type CompilerCandidate, exactly } from './choice.js'
import type { Machine } from './machine.js'
import { newestPatch } from './releases.js'

/** A file in which a version manager keeps the project's Zig. */
export interface VersionFile {
  /** From the project's root. */
  name: string
  /** As written, less a `v` in front: a version, a series, `latest`, `master`, or something that zpm cannot serve. */
  wanted: string
}

function linesOf(text: string): string[] {
  return text
    .split(/\r\n?|\n/)
    .map((line) => line.replace(/(#|\/\/).*/, '').trim())
    .filter((line) => line !== '')
}

const fromPlainFile = (text: string): string | undefined => linesOf(text)[0]?.replace(/^zig[\s@-]+/, '')

/** asdf lets fallbacks follow the first version. */
function fromToolVersions(text: string): string | undefined {
  return linesOf(text)
    .map((line) => line.split(/\s+/))
    .find(([tool]) => tool === 'zig')?.[1]
}

/** mise takes a version, a table with one, or a list of either. */
function fromMise(text: string): string | undefined {
  const field = (table: unknown, name: string): unknown => (table as Record<string, unknown> | undefined)?.[name]
  try {
    const { tools } = parseToml(text)
    const [entry] = [field(tools, 'zig') ?? field(tools, 'core:zig')].flat()
    const version = typeof entry === 'string' ? entry : field(entry, 'version')
    return typeof version === 'string' ? version.replace(/^prefix:/, '') : undefined
  } catch (error) {
    // The file may be about other tools only, and mise reports its own syntax errors.
    if (error instanceof TomlError) return undefined
    throw error
  }
}

const READERS: readonly [name: string, read: (text: string) => string | undefined][] = [
  ['.zigversion', fromPlainFile],
  ['.zig-version', fromPlainFile],
  ['build.zig.version', fromPlainFile],
  ['.tool-versions', fromToolVersions],
  ['mise.toml', fromMise],
  ['.mise.toml', fromMise],
]

/** The nearest file that names a Zig, from `root` up to `top`. `system` leaves the choice to PATH, so it names none. */
export function findVersionFile(root: string, top: string): VersionFile | undefined {
  for (let folder = root; ; folder = path.dirname(folder)) {
    for (const [name, read] of READERS) {
      const file = path.join(folder, name)
      const bytes = unlessFault(['EISDIR', 'EACCES'], () => readIfPresent(file))
      const wanted = (bytes && read(new TextDecoder().decode(asUtf8(bytes))))
        ?.replace(/^(["'])(.*)\1$/, '$2')
        .replace(/^v(?=\d)/, '')
      if (wanted === 'system') return undefined
      if (wanted) return { name: portablePath(root, file), wanted: wanted.slice(0, 100) }
    }
    if (folder === top) return undefined
  }
}

/** The compiler that the file stands for, as far as `listed` tells. Undefined for `master`, `latest` and what is no version. */
export function compilerOfFile(
  { wanted }: VersionFile,
  listed: readonly string[] | undefined,
  machine: Machine,
): CompilerCandidate | undefined {
  if (isFullVersion(wanted)) return exactly(wanted, machine)
  const series = /^(\d+\.\d+)(\.[x*]|\.0-dev)?$/.exec(wanted)?.[1]
  return series === undefined ? undefined : newestPatch(series, undefined, listed, machine)
}

export function fileReason({ name, wanted }: VersionFile): string {
  return `${name} names ${wanted}`
}
