export interface Transfer {
  /** `bytes` is the running total, and falls back to zero when a download starts again. */
  progress(bytes: number, total?: number): void
  end(succeeded: boolean): void
}

/** Receives what happens along the way. Text may come from packages, so whoever shows it must make it printable. */
export interface Reporter {
  info(message: string): void
  warn(message: string): void
  transfer(label: string): Transfer
}

export const SILENT_REPORTER: Reporter = {
  info: () => {},
  warn: () => {},
  transfer: () => ({ progress: () => {}, end: () => {} }),
}

export async function withTransfer<T>(
  reporter: Reporter,
  label: string,
  work: (transfer: Transfer) => Promise<T>,
): Promise<T> {
  const transfer = reporter.transfer(label)
  let succeeded = false
  try {
    const result = await work(transfer)
    succeeded = true
    return result
  } finally {
    transfer.end(succeeded)
  }
}
