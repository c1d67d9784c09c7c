import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import { EXECUTABLE_ASSETS, isSingleExecutable } from '../core/index.js'

/** A thread cannot be given a file inside the executable, so it gets a line that runs the executable's entry. */
function entryOfExecutable(): URL {
  const source = `process.getBuiltinModule('node:sea').getAsset('${EXECUTABLE_ASSETS.start}', 'utf8')`
  const script = `new Function('require', 'IN_WORKER', ${source})(process.getBuiltinModule, true)`
  return new URL(`data:text/javascript,${encodeURIComponent(script)}`)
}

/** Only the built program has this file. Run from source, every job stays on the main thread. */
export function workerFile(): string | URL | undefined {
  if (isSingleExecutable()) return entryOfExecutable()
  const self = import.meta.url.startsWith('file:') ? fileURLToPath(import.meta.url) : import.meta.url
  const file = path.join(path.dirname(self), 'load.cjs')
  return fs.existsSync(file) ? file : undefined
}
