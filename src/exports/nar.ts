import { createHash } from 'node:crypto'
import fs from 'node:fs'
import { diskPath } from '../archive/index.js'
import { byCodeUnit, memoized } from '../core/index.js'
import type { PackageIndex, StoredPackage } from '../store/index.js'

type PackageFile = PackageIndex['files'][number]
type Folder = Map<string, Folder | PackageFile>

function asFolders(files: readonly PackageFile[]): Folder {
  const top: Folder = new Map()
  for (const file of files) {
    const names = file.path.split('/')
    const parent = names.slice(0, -1).reduce((folder, name) => memoized(folder, name, () => new Map()) as Folder, top)
    parent.set(names.at(-1) as string, file)
  }
  return top
}

/**
 * The hash that Nix gives a folder with just the package's files, none of them executable. It is that of the folder's
 * Nix archive, in which every string has its length before it and is padded to eight bytes.
 */
export async function narHash({ folder, index }: StoredPackage): Promise<string> {
  const digest = createHash('sha256')
  const writeLength = (length: number): void => {
    const bytes = Buffer.alloc(8)
    bytes.writeBigUInt64LE(BigInt(length))
    digest.update(bytes)
  }
  const pad = (length: number): unknown => digest.update(Buffer.alloc(-length & 7))
  const write = (...words: string[]): void => {
    for (const word of words) {
      writeLength(word.length)
      digest.update(word, 'latin1')
      pad(word.length)
    }
  }
  const writeNode = async (node: Folder | PackageFile): Promise<void> => {
    write('(', 'type')
    if (node instanceof Map) {
      write('directory')
      for (const [name, inner] of [...node].sort(([a], [b]) => byCodeUnit(a, b))) {
        write('entry', '(', 'name', name, 'node')
        await writeNode(inner)
        write(')')
      }
    } else if (node.target !== undefined) write('symlink', 'target', node.target)
    else {
      write('regular', 'contents')
      writeLength(node.size)
      for await (const chunk of fs.createReadStream(diskPath(folder, node.path))) digest.update(chunk)
      pad(node.size)
    }
    write(')')
  }
  write('nix-archive-1')
  await writeNode(asFolders(index.files))
  return `sha256-${digest.digest('base64')}`
}
