import { parentPort } from 'node:worker_threads'
import { type JobMessage, type JobReply, runJob, toFault } from './jobs.js'

const reply = (message: JobReply): void => parentPort?.postMessage(message)

parentPort?.on('message', (job: JobMessage) => {
  runJob(job).then(
    (output) => reply({ id: job.id, output }),
    (error: unknown) => reply({ id: job.id, fault: toFault(error) }),
  )
})
