/** Lines are latin1, and keep their line ends. Only the last line of a file can lack one. */
export interface Hunk {
  /** Its `@@ … @@`, by which a user finds it in the patch. */
  header: string
  /** How many lines of the old file come before it. */
  start: number
  lines: { sign: ' ' | '-' | '+'; text: string }[]
}

/** What a patch does to one file. Paths are latin1, as in a package's index. */
export interface FileDiff {
  /** Absent for a file that is added. */
  from: string | undefined
  /** Absent for a file that is deleted. */
  to: string | undefined
  /** `from` stays beside `to`. */
  isCopy: boolean
  /** Set if no hunks can describe the file. It reads after "is". */
  unsupported?: 'a binary file' | 'a symbolic link' | 'a submodule'
  hunks: Hunk[]
}

/** The text of a patch file, read. */
export interface Diff {
  /** SHA-256 in hex. Line ends and encoding do not count, since git and editors change them. */
  digest: string
  /** What stands above the first file, such as the reason for the patch. */
  description: string
  /** In the order in which they apply. A series of commits can name one file several times. */
  files: FileDiff[]
}

export interface Patch extends Diff {
  /** Its key in `.zpm.patches`. */
  key: string
  /** Its path as the manifest has it. */
  file: string
}

/** New contents by package path. Undefined deletes the file. */
export type Contents = ReadonlyMap<string, Buffer | undefined>

export function linesOf(text: string): string[] {
  return text.match(/[^\n]*\n|[^\n]+/g) ?? []
}
