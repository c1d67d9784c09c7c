import fs from 'node:fs'
import path from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

/**
 * Waits until the clock of the disk that holds `folder` has passed the change time at the start of each signature, so
 * that a later edit gets a later one. Returns false if that takes more than a moment.
 */
export async function clockHasPassed(folder: string, signatures: readonly string[]): Promise<boolean> {
  const probe = path.join(folder, 'stamp.clock')
  fs.mkdirSync(folder, { recursive: true })
  const latest = signatures.reduce((time, signature) => Math.max(time, Number.parseFloat(signature) || 0), 0)
  for (let attempt = 0; attempt < 10; attempt++) {
    fs.writeFileSync(probe, String(attempt))
    if (fs.statSync(probe).ctimeMs > latest) return true
    await sleep(2)
  }
  return false
}
