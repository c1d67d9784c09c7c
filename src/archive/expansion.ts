import { type Limits, limitExceeded } from '../core/index.js'
import type { ByteSource } from './byte-source.js'

/** Any archive may unpack to this much, however well it compresses. */
export const RATIO_FLOOR_BYTES = 512 * 2 ** 20

/** Is told the length of each piece that a decoder gives, and throws once there is too much. */
export type ExpansionGuard = (unpackedBytes: number) => void

/**
 * Past `floor`, bounds the ratio of what has been unpacked to what has been read so far. The ratio to the whole file
 * would let a large bomb run for gigabytes.
 */
export function expansionGuard(
  source: Pick<ByteSource, 'label' | 'size' | 'dataRead'>,
  limits: Limits,
  floor: number,
): ExpansionGuard {
  let unpacked = 0
  return (bytes) => {
    unpacked += bytes
    // The entries of a zip can share their data, which is then read more than once.
    const packed = Math.min(source.dataRead, source.size)
    if (unpacked <= Math.max(floor, packed * limits.max_compression_ratio)) return
    throw limitExceeded(limits, 'max_compression_ratio', `The compression ratio of ${source.label}`)
  }
}
