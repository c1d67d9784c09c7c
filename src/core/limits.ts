import { ZpmError } from './errors.js'
import { statIfPresent } from './files.js'
import { formatBytes } from './text.js'

/** Bounds on input that zpm does not control. Each is a setting of the same name. */
export interface Limits {
  max_manifest_bytes: number
  max_nesting: number
  max_reply_bytes: number
  max_archive_entries: number
  max_unpacked_bytes: number
  max_packages: number
  max_compression_ratio: number
}

export const DEFAULT_LIMITS: Limits = {
  max_manifest_bytes: 10 * 2 ** 20,
  max_nesting: 200,
  max_reply_bytes: 64 * 2 ** 20,
  max_archive_entries: 500_000,
  max_unpacked_bytes: 8 * 2 ** 30,
  max_packages: 10_000,
  max_compression_ratio: 100,
}

/** `subject` completes "… is over the limit", for example "The number of entries in x.tar.gz". */
export function limitExceeded(limits: Limits, limit: keyof Limits, subject: string): ZpmError {
  const bound = limit.endsWith('_bytes') ? formatBytes(limits[limit]) : limits[limit]
  return new ZpmError('LIMIT_EXCEEDED', `${subject} is over the limit of ${bound} (${limit})`, {
    hint: `If you trust this input, raise the limit with ZPM_${limit.toUpperCase()}`,
  })
}

/** Refuses a file that is too large before any of it is read into memory. */
export function checkFileSize(file: string, limits: Limits): void {
  if ((statIfPresent(file)?.size ?? 0) > limits.max_manifest_bytes) {
    throw limitExceeded(limits, 'max_manifest_bytes', `The size of ${file}`)
  }
}
