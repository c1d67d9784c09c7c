export interface Transfer {
  /** `bytes` is the running total, and falls back to zero when a download starts again. */
  progress(bytes: number, total?: number): void
  end(succeeded: boolean): void
}

export interface TransferSubject {
  label: string
  upload?: boolean
}

/** Receives what happens along the way. Text may come from packages, so whoever shows it must make it printable. */
export interface Reporter {
  info(message: string): void
  warn(message: string): void
  transfer(subject: TransferSubject): Transfer
  /** Begins a wait that is worth showing only if it lasts. The result ends it. */
  wait?(subject: string): () => void
}

export const SILENT_REPORTER: Reporter = {
  info: () => {},
  warn: () => {},
  transfer: () => ({ progress: () => {}, end: () => {} }),
}

export async function withTransfer<T>(
  reporter: Reporter,
  subject: TransferSubject,
  work: (transfer: Transfer) => Promise<T>,
): Promise<T> {
  const transfer = reporter.transfer(subject)
  let succeeded = false
  try {
    const result = await work(transfer)
    succeeded = true
    return result
  } finally {
    transfer.end(succeeded)
  }
}

/** `subject` reads after "waiting for". */
export function waitingFor<T>(reporter: Pick<Reporter, 'wait'>, subject: string, work: Promise<T>): Promise<T> {
  const end = reporter.wait?.(subject)
  return end ? work.finally(end) : work
}

/** The part of a reporter that takes text. */
export type Messages = Pick<Reporter, 'info' | 'warn'>
