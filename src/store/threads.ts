import os from 'node:os'
import { Worker } from 'node:worker_threads'
import { takeEarlyWorker } from './early-worker.js'
import {
  fromFault,
  type JobInput,
  type JobMessage,
  type JobName,
  type JobOutput,
  type JobReply,
  runJob,
} from './jobs.js'
import { workerFile } from './worker-file.js'

interface Job extends JobMessage {
  resolve(output: unknown): void
  reject(error: unknown): void
  /** Mostly waits for the disk, so it does not make its thread busy. */
  isLight?: boolean
}

interface Helper {
  worker: Worker
  online: boolean
  jobs: Map<number, Job>
}

/** A thread costs about as much to start as this many ordinary packages cost to check. */
const JOBS_WORTH_A_THREAD = 8
/** About how long it takes to connect and send a request. */
const REQUESTS_SENT_MS = 20
const MAX_HELPERS = 3
/** Enough that a thread never waits for its next job. With the spool's budget, this bounds memory. */
const JOBS_PER_THREAD = 3

/** Near the end a worker gets fewer in advance, or the main thread would idle while it works them off. */
function hasRoom({ online, jobs }: Helper, waiting: number): boolean {
  return online && [...jobs.values()].filter(({ isLight }) => !isLight).length < Math.min(JOBS_PER_THREAD, waiting)
}

function post({ worker, jobs }: Helper, job: Job): void {
  jobs.set(job.id, job)
  worker.ref()
  worker.postMessage({ id: job.id, name: job.name, input: job.input } satisfies JobMessage)
}

/** Shares jobs between the main thread and, once there are enough of them, worker threads. */
export class Threads {
  private readonly waiting: Job[] = []
  private helpers: Helper[] | undefined
  private onMain = 0
  private submitted = 0

  /** Starts the workers early if this many jobs are on their way. */
  expect(jobs: number): void {
    if (jobs >= JOBS_WORTH_A_THREAD) this.helpers ??= this.startHelpers()
  }

  run<N extends JobName>(name: N, input: JobInput<N>): Promise<JobOutput<N>> {
    return new Promise<unknown>((resolve, reject) => {
      this.waiting.push({ id: ++this.submitted, name, input, resolve, reject })
      this.expect(this.waiting.length)
      this.dispatch()
    }) as Promise<JobOutput<N>>
  }

  /** Runs a light job on the first worker, so that only one thread loads its library. Without one it runs here. */
  runAside<N extends JobName>(name: N, input: JobInput<N>): Promise<JobOutput<N>> {
    const [helper] = this.helpers ?? []
    return new Promise<unknown>((resolve, reject) => {
      const job = { id: ++this.submitted, name, input, resolve, reject, isLight: true }
      if (helper?.online) post(helper, job)
      else runJob(job).then(resolve, reject)
    }) as Promise<JobOutput<N>>
  }

  /** Loads that library before there is other work: on the first worker, or else here while the first replies are awaited. */
  prepareAside(name: JobName): void {
    const [helper] = this.helpers ?? []
    const ignore = (): void => {}
    const job = { id: ++this.submitted, name, input: undefined, resolve: ignore, reject: ignore, isLight: true }
    if (helper) post(helper, job)
    else setImmediate(() => setTimeout(() => runJob(job).catch(ignore), REQUESTS_SENT_MS).unref())
  }

  private startHelpers(): Helper[] {
    const file = workerFile()
    if (file === undefined) return []
    return Array.from({ length: Math.min(MAX_HELPERS, os.availableParallelism() - 1) }, () => {
      const helper: Helper = { ...(takeEarlyWorker() ?? { worker: new Worker(file), online: false }), jobs: new Map() }
      const { worker, jobs } = helper
      worker.on('online', () => {
        helper.online = true
        this.dispatch()
      })
      worker.on('message', (reply: JobReply) => {
        const job = jobs.get(reply.id)
        jobs.delete(reply.id)
        if (jobs.size === 0) worker.unref()
        this.dispatch()
        if ('fault' in reply) job?.reject(fromFault(reply.fault))
        else job?.resolve(reply.output)
      })
      const giveUp = (error: Error): void => {
        helper.online = false
        for (const job of jobs.values()) job.reject(error)
      }
      worker.on('error', giveUp)
      worker.on('exit', (code) => giveUp(new Error(`A worker thread ended with code ${code}`)))
      worker.unref()
      return helper
    })
  }

  private dispatch(): void {
    for (const helper of this.helpers ?? []) {
      while (hasRoom(helper, this.waiting.length)) post(helper, this.waiting.shift() as Job)
    }
    // While workers run, the main thread takes one job for each turn of the event loop, so it can hand them more.
    if (this.onMain >= (this.helpers?.length ? 1 : JOBS_PER_THREAD) || this.waiting.length === 0) return
    this.onMain++
    setImmediate(async () => {
      const job = this.waiting.shift()
      if (job) await runJob(job).then(job.resolve, job.reject)
      this.onMain--
      this.dispatch()
    })
  }
}
