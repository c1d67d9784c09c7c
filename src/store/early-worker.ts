import type { Worker } from 'node:worker_threads'
import { workerFile } from './worker-file.js'

export interface EarlyWorker {
  worker: Worker
  online: boolean
}

/** The fast start and the rest of the program are two bundles, so the thread passes between them on the process. */
const KEY = Symbol.for('zpm.early-worker')
const shared = globalThis as { [KEY]?: EarlyWorker }

/** Starts the store's first worker, which then gets ready on another core while the program loads. */
export async function startEarlyWorker(): Promise<void> {
  const [{ Worker }, os, file] = [await import('node:worker_threads'), await import('node:os'), workerFile()]
  if (file === undefined || os.availableParallelism() < 2) return
  const early = { worker: new Worker(file), online: false }
  const drop = (): void => {
    if (shared[KEY] === early) shared[KEY] = undefined
  }
  // A worker's first listener for messages keeps the process alive again, so it must come before `unref`.
  early.worker
    .on('message', () => {})
    .on('error', drop)
    .on('exit', drop)
    .on('online', () => Object.assign(early, { online: true }))
    .unref()
  shared[KEY] = early
}

export function takeEarlyWorker(): EarlyWorker | undefined {
  const early = shared[KEY]
  shared[KEY] = undefined
  return early
}
