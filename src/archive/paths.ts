import { isUtf8 } from 'node:buffer'
import path from 'node:path'
import { printable } from '../core/index.js'

const NON_ASCII_CHARACTER = /[\x80-\uffff]/

export function isAscii(text: string): boolean {
  return !NON_ASCII_CHARACTER.test(text)
}

/** The UTF-8 bytes of `text`, held as latin1 like every package path. */
export function toLatin1(text: string): string {
  return isAscii(text) ? text : Buffer.from(text).toString('latin1')
}

/** Safe to print. If the name is not UTF-8, its high bytes are spelled `\xNN`. */
export function displayPath(latin1Path: string): string {
  const bytes = Buffer.from(latin1Path, 'latin1')
  if (isUtf8(bytes)) return printable(bytes.toString())
  return printable(latin1Path.replace(/[\x80-\xff]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16)}`))
}

/** What to hand to `fs` for a package path. It is a Buffer only if the name is not UTF-8. */
export function diskPath(folder: string, latin1Path: string): string | Buffer {
  const prefix = folder + path.sep
  const relative = path.sep === '/' ? latin1Path : latin1Path.replaceAll('/', path.sep)
  if (isAscii(relative)) return prefix + relative
  const bytes = Buffer.from(relative, 'latin1')
  return isUtf8(bytes) ? prefix + bytes.toString() : Buffer.concat([Buffer.from(prefix), bytes])
}

/** The parent folder of a package path, or the empty string for one at the top. */
export function parentOf(packagePath: string): string {
  return packagePath.slice(0, Math.max(0, packagePath.lastIndexOf('/')))
}

/** Resolves `.`, `..` and `//` by name alone. The top is the empty string; absolute and escaping names give undefined. */
export function normalizePath(name: string): string | undefined {
  if (!/(^|\/)\.{0,2}(\/|$)|\0/.test(name)) return name
  if (name.startsWith('/')) return undefined
  const parts: string[] = []
  for (const part of name.split('/')) {
    if (part === '..') {
      if (parts.pop() === undefined) return undefined
    } else if (part !== '' && part !== '.') parts.push(part)
  }
  return parts.join('/')
}

/** Every folder above any of the paths, each parent before its children. */
export function foldersOf(packagePaths: Iterable<string>): Set<string> {
  const folders = new Set<string>()
  const add = (folder: string): void => {
    if (folder === '' || folders.has(folder)) return
    add(parentOf(folder))
    folders.add(folder)
  }
  for (const packagePath of packagePaths) add(parentOf(packagePath))
  return folders
}
