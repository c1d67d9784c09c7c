import fs from 'node:fs'
import path from 'node:path'
import { diskPath, parentOf } from '../archive/index.js'
import { type LinkMode, memoized, systemCode, ZpmError } from '../core/index.js'
import type { PackageFile } from './types.js'

type Method = Exclude<LinkMode, 'auto'>
type CopiedFile = Pick<PackageFile, 'path' | 'kind' | 'executable'>

export interface CopyPlace {
  /** A folder that was just made, or a free name for one. */
  target: string
  mode: LinkMode
}

export interface CopyRequest extends CopyPlace {
  source: string
  files: readonly CopiedFile[]
}

/** Copies one file of a package. `content` saves reading it again. */
export type CopyFile = (file: CopiedFile, content?: Buffer) => void

type Path = string | Buffer

/** How a file system says that it cannot clone or link, as opposed to being full or denying permission. */
const UNSUPPORTED = new Set([
  'EXDEV',
  'ENOTSUP',
  'EOPNOTSUPP',
  'ENOSYS',
  'EINVAL',
  'ENOTTY',
  'EPERM',
  'EMLINK',
  'EROFS',
  'EACCES',
  'EISDIR',
])

/**
 * The modes that Zig gives a package's files: all that the umask allows, less the right to run for a plain file. The umask
 * is read from a new folder, since asking the process for it changes it for a moment, for every thread.
 */
export function modesLike(newFolder: string): (executable: boolean) => number {
  const { mode } = fs.statSync(newFolder)
  return (executable) => mode & (executable ? 0o777 : 0o666)
}

function place(method: Method, from: Path, to: Path, mode: number, content?: Buffer): void {
  if (method === 'hardlink') fs.linkSync(from, to)
  else if (method === 'copy' && content) fs.writeFileSync(to, content, { flag: 'wx', mode })
  else {
    fs.copyFileSync(from, to, method === 'clone' ? fs.constants.COPYFILE_FICLONE_FORCE : 0)
    fs.chmodSync(to, mode)
  }
}

/** Copies a package out of the store in the cheapest way that works, and remembers which way that is. */
class FileLinker {
  private readonly methods: Method[]

  constructor(mode: LinkMode) {
    this.methods = mode === 'auto' ? ['clone', 'copy'] : [mode]
  }

  begin(source: string, target: string): CopyFile {
    const folders = new Set([''])
    const modeOf = modesLike(target)
    return (file, content) => {
      const parent = parentOf(file.path)
      if (!folders.has(parent)) {
        fs.mkdirSync(diskPath(target, parent), { recursive: true })
        folders.add(parent)
      }
      const [from, to] = [diskPath(source, file.path), diskPath(target, file.path)]
      if (file.kind === 'file') this.placeFile(from, to, modeOf(file.executable), content)
      else if (fs.lstatSync(from).isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(from, 'buffer'), to)
      else place('copy', from, to, modeOf(false))
    }
  }

  private placeFile(from: Path, to: Path, mode: number, content?: Buffer): void {
    for (;;) {
      const [method = 'copy'] = this.methods
      try {
        place(method, from, to, mode, content)
        return
      } catch (cause) {
        if (method === 'copy' || !UNSUPPORTED.has(systemCode(cause) ?? '')) throw cause
        if (this.methods.length === 1) {
          const message = `Link mode ${method} does not work between the store and this project (${systemCode(cause)})`
          const isNeverCloned = method === 'clone' && process.platform !== 'linux'
          const hint = `${isNeverCloned ? 'Node clones files only on Linux. ' : ''}Use --link-mode auto`
          throw new ZpmError('FILE_SYSTEM', message, { hint, cause })
        }
        this.methods.shift()
      }
    }
  }
}

/** One linker for each tree, so that a link method that fails is tried only once. */
const linkers = new Map<string, FileLinker>()

function beginCopy(source: string, { target, mode }: CopyPlace): CopyFile {
  return memoized(linkers, `${mode} ${path.dirname(target)}`, () => new FileLinker(mode)).begin(source, target)
}

export async function copyOut(request: CopyRequest): Promise<void> {
  const copy = beginCopy(request.source, request)
  for (const file of request.files) copy(file)
}

/** A copy that is made beside other work, which a fault of the copy's must not stop. */
export class SideCopy {
  isWhole = true
  private copy: CopyFile | undefined

  constructor(source: string, place: CopyPlace) {
    this.attempt(() => {
      fs.mkdirSync(place.target, { recursive: true })
      this.copy = beginCopy(source, place)
    })
  }

  readonly add: CopyFile = (file, content) => this.attempt(() => this.copy?.(file, content))

  private attempt(step: () => void): void {
    try {
      if (this.isWhole) step()
    } catch (error) {
      if (systemCode(error) === undefined && !(error instanceof ZpmError)) throw error
      this.isWhole = false
    }
  }
}
