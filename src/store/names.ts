import { isUtf8 } from 'node:buffer'
import { displayPath, foldersOf, isAscii } from '../archive/index.js'

function fold(latin1Path: string): string {
  if (isAscii(latin1Path)) return latin1Path.toLowerCase()
  const bytes = Buffer.from(latin1Path, 'latin1')
  return isUtf8(bytes) ? bytes.toString().normalize('NFD').toUpperCase().toLowerCase() : `\0${latin1Path}`
}

/** Pairs of files or folders that the usual disks of macOS or Windows take for one. */
export function findCollisions(paths: readonly string[]): [string, string][] {
  const seen = new Map<string, string>()
  const collisions: [string, string][] = []
  for (const path of [...foldersOf(paths), ...paths]) {
    const folded = fold(path)
    const other = seen.get(folded)
    if (other === undefined) seen.set(folded, path)
    else collisions.push([other, path])
  }
  return collisions
}

export function describeCollision([first, second]: [string, string], label: string): string {
  return `${displayPath(first)} and ${displayPath(second)} in ${label} differ only by case or Unicode form`
}

const WINDOWS_DEVICE = /^(?:con|prn|aux|nul|com\d|lpt\d) *(?:\.|$)/i

/** Windows would refuse such a name or, worse, read it as another path, a device or a stream. */
export function fitsWindows(latin1Path: string): boolean {
  if (!isUtf8(Buffer.from(latin1Path, 'latin1')) || /[^ -\xff]|[<>:"\\|?*]/.test(latin1Path)) return false
  return latin1Path.split('/').every((part) => !/[. ]$/.test(part) && !WINDOWS_DEVICE.test(part))
}
