import fs from 'node:fs'
import path from 'node:path'
import { diskPath, parentOf } from '../archive/index.js'
import { type LinkMode, memoized, systemCode, ZpmError } from '../core/index.js'
import type { PackageFile } from './types.js'

type Method = Exclude<LinkMode, 'auto'>
export interface CopyRequest {
  source: string
  files: readonly Pick<PackageFile, 'path' | 'kind' | 'executable'>[]
  /** A folder that was just made. */
  target: string
  mode: LinkMode
}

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

function place(method: Method, from: Path, to: Path, mode: number): void {
  if (method === 'hardlink') {
    fs.linkSync(from, to)
    return
  }
  fs.copyFileSync(from, to, method === 'clone' ? fs.constants.COPYFILE_FICLONE_FORCE : 0)
  fs.chmodSync(to, mode)
}

/** Copies a package out of the store in the cheapest way that works, and remembers which way that is. */
class FileLinker {
  private readonly methods: Method[]

  constructor(mode: LinkMode) {
    this.methods = mode === 'auto' ? ['clone', 'copy'] : [mode]
  }

  fill({ source, files, target }: CopyRequest): void {
    const folders = new Set([''])
    const modeOf = modesLike(target)
    for (const file of files) {
      const parent = parentOf(file.path)
      if (!folders.has(parent)) {
        fs.mkdirSync(diskPath(target, parent), { recursive: true })
        folders.add(parent)
      }
      const [from, to] = [diskPath(source, file.path), diskPath(target, file.path)]
      if (file.kind === 'file') this.placeFile(from, to, modeOf(file.executable))
      else if (fs.lstatSync(from).isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(from, 'buffer'), to)
      else place('copy', from, to, modeOf(false))
    }
  }

  private placeFile(from: Path, to: Path, mode: number): void {
    for (;;) {
      const [method = 'copy'] = this.methods
      try {
        place(method, from, to, mode)
        return
      } catch (cause) {
        if (method === 'copy' || !UNSUPPORTED.has(systemCode(cause) ?? '')) throw cause
        if (this.methods.length === 1) {
          const message = `Link mode ${method} does not work between the store and this project (${systemCode(cause)})`
          throw new ZpmError('FILE_SYSTEM', message, { hint: 'Use --link-mode auto', cause })
        }
        this.methods.shift()
      }
    }
  }
}

/** One linker for each tree, so that a link method that fails is tried only once. */
const linkers = new Map<string, FileLinker>()

export async function copyOut(request: CopyRequest): Promise<void> {
  const { mode, target } = request
  memoized(linkers, `${mode} ${path.dirname(target)}`, () => new FileLinker(mode)).fill(request)
}
