import { type ErrorCode, type ErrorContext, messageOf, systemCode, ZpmError } from '../core/index.js'
import { ContentCache } from './content-cache.js'
import { type CopyPlace, copyOut, SideCopy } from './link-files.js'
import { filesFolderIn, verifyStored } from './stored-package.js'
import { unpack } from './unpack.js'

/** The work that can run on another thread. Arguments and results are plain data. */
export const JOBS = {
  unpack,
  copyOut,
  saveArchive: ({ cache, hash, file }: { cache: string; hash: string; file: string }) =>
    new ContentCache(cache).saveArchive(hash, file),
  prepareToSave: () => ContentCache.prepareToSave(),
  async verify({ home, hash, copyTo }: { home: string; hash: string; copyTo?: CopyPlace }) {
    const copy = copyTo && new SideCopy(filesFolderIn(home), copyTo)
    return { index: verifyStored(home, hash, copy?.add)?.index, isCopied: copy?.isWhole === true }
  },
}

export type JobName = keyof typeof JOBS
export type JobInput<N extends JobName> = Parameters<(typeof JOBS)[N]>[0]
export type JobOutput<N extends JobName> = Awaited<ReturnType<(typeof JOBS)[N]>>

export interface JobMessage {
  id: number
  name: JobName
  input: unknown
}

export type JobReply = { id: number; output: unknown } | { id: number; fault: Fault }

/** An error in a form that crosses between threads with its fields. */
type Fault = { message: string } & (
  | { zpmCode: ErrorCode; context: ErrorContext }
  | { code?: string; syscall?: string; path?: string; dest?: string }
)

export function runJob({ name, input }: JobMessage): Promise<unknown> {
  return (JOBS[name] as (input: unknown) => Promise<unknown>)(input)
}

export function toFault(error: unknown): Fault {
  if (error instanceof ZpmError) {
    const { message, code, hint, details, location } = error
    return { message, zpmCode: code, context: { hint, details, location } }
  }
  const { syscall, path, dest } = (error ?? {}) as { syscall?: string; path?: string; dest?: string }
  return { message: messageOf(error), code: systemCode(error), syscall, path, dest }
}

export function fromFault(fault: Fault): Error {
  return 'zpmCode' in fault
    ? new ZpmError(fault.zpmCode, fault.message, fault.context)
    : Object.assign(new Error(fault.message), fault)
}
