import path from 'node:path'
import { parse as parseToml, TomlError } from 'smol-toml'
import { asUtf8, portablePath, readIfPresent, statIfPresent, unlessFault } from '../core/index.js'

/** A file in which a version manager keeps the project's Zig. */
export interface VersionFile {
  /** From the project's root. */
  name: string
  /** As written, less a `v` in front: a version, a series, `latest`, `master`, or something that zpm cannot serve. */
  wanted: string
}

type Complain = (problem: string) => void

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
function fromMise(text: string, complain: Complain): string | undefined {
  const field = (table: unknown, name: string): unknown => (table as Record<string, unknown> | undefined)?.[name]
  try {
    const { tools } = parseToml(text)
    const [entry] = [field(tools, 'zig') ?? field(tools, 'core:zig')].flat()
    const version = typeof entry === 'string' ? entry : field(entry, 'version')
    if (typeof version === 'string') return version.replace(/^prefix:/, '')
    if (entry !== undefined) complain('its zig is no version in quotes')
  } catch (error) {
    if (!(error instanceof TomlError)) throw error
    // A file that is about other tools only is none of zpm's business.
    if (/\bzig\b/.test(text)) complain(`line ${error.line} is not valid TOML`)
  }
  return undefined
}

const READERS: readonly [name: string, read: (text: string, complain: Complain) => string | undefined][] = [
  ['.zigversion', fromPlainFile],
  ['.zig-version', fromPlainFile],
  ['build.zig.version', fromPlainFile],
  ['.tool-versions', fromToolVersions],
  ['mise.toml', fromMise],
  ['.mise.toml', fromMise],
]

/** Every file that `findVersionFile` may read, whether it exists or not. */
export function versionFilesOf(root: string, top: string): string[] {
  const own = READERS.map(([base]) => path.join(root, base))
  return root === top ? own : [...own, ...versionFilesOf(path.dirname(root), top)]
}

/**
 * The nearest file that names a Zig, from `root` up to `top`. `system` leaves the choice to PATH, so it names none.
 * `warn` hears of each file that may name one, and cannot be read.
 */
export function findVersionFile(root: string, top: string, warn: Complain): VersionFile | undefined {
  for (let folder = root; ; folder = path.dirname(folder)) {
    for (const [base, read] of READERS) {
      const file = path.join(folder, base)
      const name = portablePath(root, file)
      const complain: Complain = (problem) => warn(`${name} has no say in the choice of Zig: ${problem}`)
      const bytes = unlessFault(['EISDIR', 'EACCES'], () => readIfPresent(file))
      if (bytes === undefined && unlessFault(['EACCES'], () => statIfPresent(file))?.isFile())
        complain('it may not be read')
      const wanted = (bytes && read(new TextDecoder().decode(asUtf8(bytes)), complain))
        ?.replace(/^(["'])(.*)\1$/, '$2')
        .replace(/^v(?=\d)/, '')
      if (wanted === 'system') return undefined
      if (wanted) return { name, wanted: wanted.slice(0, 100) }
    }
    if (folder === top) return undefined
  }
}
