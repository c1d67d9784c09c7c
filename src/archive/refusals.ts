import { messageOf, systemCode, ZpmError } from '../core/index.js'

export const REPACK_HINT = 'Ask its author to repack it, or depend on its git repository instead'
export const EXCLUDE_HINT = 'Ask its author to remove the entry, or to leave it out of `.paths`'
const DOWNLOAD_HINT = 'Download it again. If it stays the same, the copy at the source is broken'

export function truncated(label: string, cause?: unknown): ZpmError {
  return new ZpmError('ARCHIVE_INVALID', `${label} is truncated: it ends in the middle of its data`, {
    hint: DOWNLOAD_HINT,
    cause,
  })
}

export function damaged(label: string, reason: string, cause?: unknown): ZpmError {
  return new ZpmError('ARCHIVE_INVALID', `${label} is damaged: ${reason}`, { hint: DOWNLOAD_HINT, cause })
}

/** `feature` completes "… uses". */
export function unsupported(label: string, feature: string): ZpmError {
  return new ZpmError('ARCHIVE_UNSUPPORTED', `${label} uses ${feature}, which zpm cannot unpack`, { hint: REPACK_HINT })
}

/** False for our own refusals, and for faults of the disk. */
export function isDecoderFault(error: unknown): boolean {
  return !(error instanceof ZpmError || (error instanceof Error && 'syscall' in error))
}

/** Blames the archive for what a decoder threw. Any other error passes through. */
export function decodingError(label: string, format: string, error: unknown): unknown {
  if (!isDecoderFault(error)) return error
  const reason = messageOf(error)
  if (systemCode(error) === 'Z_BUF_ERROR' || reason === 'unexpected EOF') return truncated(label, error)
  return damaged(label, `its ${format} data does not decode (${reason})`, error)
}
