/** Tells without reading any file that a package is as it was when zpm last knew it to be right. */
import fs from 'node:fs'
import path from 'node:path'
import { clockHasPassed, isWritable, readIfPresent, systemCode, writeAtomic } from '../core/index.js'

/** By the name of a folder in the tree. */
export type Signatures = ReadonlyMap<string, string>

const SIGNATURES_FILE = 'intact'

/**
 * Sums up the change time, size and inode of all in a folder, and starts with the latest change time. No edit can set
 * that by hand, and no checkout can bring it along. Undefined if the folder cannot be walked.
 */
export function signatureOfFolder(folder: string): string | undefined {
  const pending = [folder]
  let [latest, count, sum] = [0, 0, 0]
  try {
    for (let file = pending.pop(); file !== undefined; file = pending.pop()) {
      const stats = fs.lstatSync(file)
      const { ctimeMs, size, ino } = stats
      latest = Math.max(latest, ctimeMs)
      count++
      sum = Math.imul(Math.imul(Math.imul(sum ^ (ctimeMs * 1000), 0x01000193) ^ size, 0x01000193) ^ ino, 0x01000193)
      if (stats.isDirectory()) for (const name of fs.readdirSync(file)) pending.push(file + path.sep + name)
    }
  } catch (error) {
    if (systemCode(error) === undefined) throw error
    return undefined
  }
  return `${latest}:${count}:${sum}`
}

/** `own` is zpm's folder in the tree. */
export function readSignatures(own: string): Signatures {
  const lines = readIfPresent(path.join(own, SIGNATURES_FILE))?.toString().split('\n') ?? []
  return new Map(lines.flatMap((line) => (line.includes(' ') ? [line.split(' ') as [string, string]] : [])))
}

/** Losing them costs a rehash, so a fault of the disk is passed over. */
export async function saveSignatures(own: string, signatures: Signatures): Promise<void> {
  try {
    if (!isWritable(own) || !(await clockHasPassed(path.join(own, 'staging'), [...signatures.values()]))) return
    const lines = [...signatures].map(([name, signature]) => `${name} ${signature}\n`)
    writeAtomic(path.join(own, SIGNATURES_FILE), lines.sort().join(''))
  } catch (error) {
    if (systemCode(error) === undefined) throw error
  }
}
