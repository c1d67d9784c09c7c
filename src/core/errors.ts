import { explainDenial } from './denials.js'
import { NO_HOME } from './folders.js'

/** A code keeps its meaning forever: scripts match on it. */
export type ErrorCode =
  | 'USAGE'
  | 'ZON_SYNTAX'
  | 'FILE_ENCODING'
  | 'MERGE_CONFLICT'
  | 'MANIFEST_MISSING'
  | 'MANIFEST_INVALID'
  | 'FINGERPRINT_INVALID'
  | 'PROJECT_EXISTS'
  | 'WORKSPACE_MISSING'
  | 'WORKSPACE_CONFLICT'
  | 'CONFIG_INVALID'
  | 'SPEC_INVALID'
  | 'DEPENDENCY_UNKNOWN'
  | 'DEPENDENCY_EXISTS'
  | 'DEPENDENCY_INVALID'
  | 'LOCKFILE_INVALID'
  | 'LOCKFILE_TOO_NEW'
  | 'LOCKFILE_OUTDATED'
  | 'ARCHIVE_INVALID'
  | 'ARCHIVE_UNSUPPORTED'
  | 'ARCHIVE_UNSAFE'
  | 'NAME_COLLISION'
  | 'HASH_MISMATCH'
  | 'LIMIT_EXCEEDED'
  | 'FETCH_FAILED'
  | 'NOT_FOUND'
  | 'UNAUTHORIZED'
  | 'GIT_FAILED'
  | 'TLS_FAILED'
  | 'PROXY_FAILED'
  | 'KEYCHAIN_UNAVAILABLE'
  | 'OFFLINE'
  | 'NO_REGISTRY'
  | 'NOT_A_ZIG_PACKAGE'
  | 'FINGERPRINT_MISMATCH'
  | 'VERSION_NOT_FOUND'
  | 'VERSION_CONFLICT'
  | 'VERSION_EXISTS'
  | 'PACKAGE_INCOMPLETE'
  | 'RELEASE_REFUSED'
  | 'TREE_MODIFIED'
  | 'PATCH_INVALID'
  | 'PATCH_CONFLICT'
  | 'EXPORT_UNSUPPORTED'
  | 'EXPORT_OUTDATED'
  | 'VENDOR_CONFLICT'
  | 'LICENSE_NOT_ALLOWED'
  | 'ADVISORY_FOUND'
  | 'AUDIT_INCOMPLETE'
  | 'AUTO_IMPORT_INVALID'
  | 'AUTO_IMPORT_SHADOWED'
  | 'AUTO_IMPORT_COLLISION'
  | 'AUTO_IMPORT_REMOVED'
  | 'AUTO_IMPORT_REBIND'
  | 'AUTO_IMPORT_FROZEN'
  | 'AUTO_IMPORTS_OUTDATED'
  | 'COMPILER_UNAVAILABLE'
  | 'ZLS_UNAVAILABLE'
  | 'BUILD_FAILED'
  | 'CHECK_FAILED'
  | 'SANDBOX_UNAVAILABLE'
  | 'SANDBOX_REFUSED'
  | 'NOT_A_PROGRAM'
  | 'TOOL_CONFLICT'
  | 'TOOL_UNKNOWN'
  | 'SIGNATURE_INVALID'
  | 'FILE_SYSTEM'
  | 'INTERNAL'

/** A place in a file. Line and column count from 1. */
export interface SourceLocation {
  file: string
  line: number
  column: number
  /** The source line, without its line end. */
  text: string
}

export interface ErrorContext {
  /** The next step for the user. */
  hint?: string
  /** Lines shown under the message, such as each place that was tried. */
  details?: readonly string[]
  location?: SourceLocation
  cause?: unknown
}

/** Every failure that zpm expects. Anything else that is thrown is a bug. */
export class ZpmError extends Error {
  override readonly name = 'ZpmError'
  readonly code: ErrorCode
  readonly hint: string | undefined
  readonly details: readonly string[]
  readonly location: SourceLocation | undefined

  constructor(code: ErrorCode, message: string, context: ErrorContext = {}) {
    super(message, { cause: context.cause })
    this.code = code
    this.hint = context.hint
    this.details = context.details ?? []
    this.location = context.location
  }
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is ZpmError {
  return error instanceof ZpmError && codes.includes(error.code)
}

/** The `code` of an error from Node or the operating system, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  if (error instanceof ZpmError || typeof error !== 'object' || error === null || !('code' in error)) return undefined
  return typeof error.code === 'string' ? error.code : undefined
}

/** A failed write to an open file names no path. This gives it one, so that the user can tell which disk is meant. */
export function faultIn(folder: string, error: unknown): unknown {
  const fault = error as NodeJS.ErrnoException
  if (systemCode(error) !== undefined && fault.syscall === 'write') fault.path ??= folder
  return error
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

const WRITABLE = 'Check its permissions. If it is in the cache, set ZPM_CACHE_DIR to a folder that you can write to'
const FILE_SYSTEM_FAULTS: Record<string, [cause: string, hint: string]> = {
  ENOSPC: ['The disk is full', 'Free some space (`zpm cache prune` may help) and run the command again'],
  EDQUOT: ['The disk quota is used up', 'Free some space (`zpm cache prune` may help) and run the command again'],
  EROFS: ['The file system is read-only', WRITABLE],
  EACCES: ['Permission denied', WRITABLE],
  EPERM: ['Permission denied', WRITABLE],
  ENOENT: ['No such file or folder', 'Check the path'],
  EISDIR: ['Expected a file but found a folder', 'Check the path'],
  ENOTDIR: ['Expected a folder but found a file', 'Check the path'],
  EEXIST: ['A file is in the way', 'Move it and run the command again'],
  ELOOP: ['Symbolic links form a loop', 'Remove the link and run the command again'],
  ENAMETOOLONG: ['A file name is too long', 'Use a shorter path'],
  EFBIG: ['A file is larger than this system allows', 'Raise the file size limit (`ulimit -f`)'],
  EMFILE: ['Too many files are open', 'Raise the limit on open files (`ulimit -n`)'],
  ENFILE: ['Too many files are open on this system', 'Close some programs and run the command again'],
  EIO: ['The disk reported an error', 'Check the disk, or the connection to it, and run the command again'],
  ESTALE: ['A network file system lost track of a file', 'Run the command again'],
  EBUSY:
    process.platform === 'win32'
      ? ['A file is in use', 'Close the program that holds it and run the command again']
      : ['Cannot move or remove a mount point', 'Mount the folder that holds it instead, and run the command again'],
}

/** Node's recursive mkdir reports a read-only or full disk as ENOENT. */
const NO_FOLDER: [cause: string, hint: string] = [
  'Cannot create a folder',
  'Its disk may be read-only or full. If it is in the cache, set ZPM_CACHE_DIR to a folder that you can write to',
]

/** What a disk or an account that cannot make links answers. */
export const NO_SYMLINKS = ['EPERM', 'ENOSYS', 'ENOTSUP', 'EOPNOTSUPP']

/** Faults whose system code alone would point at the wrong cause. */
function machineFault({ code, syscall, path = '' }: NodeJS.ErrnoException): [cause: string, hint: string] | undefined {
  if (syscall === 'uv_cwd' && code === 'ENOENT') {
    return [
      'The current folder has been deleted',
      'Change to a folder that exists. If it was made again, enter it again',
    ]
  }
  if (syscall === 'symlink' && NO_SYMLINKS.includes(code ?? '')) {
    return [
      `Cannot create a link to ${path} (${code})`,
      'An override by a folder, and Zig before 0.16, need links. Move the project to a disk that has them, such as NTFS, not FAT',
    ]
  }
  if (syscall === 'mkdtemp') {
    return [`Cannot create the temporary folder ${path} (${code})`, 'Set TMPDIR to a folder that you can write to']
  }
  if (String(path).startsWith(`${NO_HOME}/`)) {
    return [
      `There is no home folder that you can enter, to hold ~${String(path).slice(NO_HOME.length)}`,
      'Set HOME to a folder that you can write to, or set ZPM_CACHE_DIR, ZPM_CONFIG and ZIG_GLOBAL_CACHE_DIR',
    ]
  }
  return undefined
}

/** Gives anything that was thrown a code and a next step. */
export function toZpmError(error: unknown): ZpmError {
  // Each of the program's bundles has a class of its own.
  if (error instanceof Error && error.name === 'ZpmError') return error as ZpmError
  const code = systemCode(error) ?? ''
  const misleading = code ? machineFault(error as NodeJS.ErrnoException) : undefined
  if (misleading) return new ZpmError('FILE_SYSTEM', misleading[0], { hint: misleading[1], cause: error })
  const isMkdir = code === 'ENOENT' && (error as NodeJS.ErrnoException).syscall === 'mkdir'
  const fault = isMkdir ? NO_FOLDER : FILE_SYSTEM_FAULTS[code]
  if (fault === undefined) {
    const hint =
      code === 'MODULE_NOT_FOUND'
        ? 'This copy of zpm is incomplete. Install it again'
        : 'This is a bug in zpm. Run again with ZPM_DEBUG=1 and report the output'
    return new ZpmError('INTERNAL', messageOf(error), { hint, cause: error })
  }
  const { dest, path } = error as { dest?: unknown; path?: unknown }
  const where = dest ?? path
  return new ZpmError('FILE_SYSTEM', where ? `${fault[0]}: ${String(where)}` : fault[0], {
    hint: fault[1],
    ...(code === 'EACCES' && where ? explainDenial(String(where)) : {}),
    cause: error,
  })
}
