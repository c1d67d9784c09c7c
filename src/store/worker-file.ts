import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath } from 'node:url'

/** Only the built program has this file. Run from source, every job stays on the main thread. */
export function workerFile(): string | undefined {
  const self = import.meta.url.startsWith('file:') ? fileURLToPath(import.meta.url) : import.meta.url
  const file = path.join(path.dirname(self), 'worker.cjs')
  return fs.existsSync(file) ? file : undefined
}
