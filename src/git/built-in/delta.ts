import { badReply } from './faults.js'

const COPY = 0x80

/** Builds an object from its base and a delta. `checkSize` sees the result's size before memory is taken for it. */
export function applyDelta(base: Buffer, delta: Buffer, checkSize: (size: number) => void): Buffer {
  const damaged = (): Error => badReply('holds a damaged delta')
  let at = 0
  const nextByte = (): number => {
    const byte = delta[at++]
    if (byte === undefined) throw damaged()
    return byte
  }
  const nextSize = (): number => {
    for (let size = 0, scale = 1; scale < 2 ** 53; scale *= 128) {
      const byte = nextByte()
      size += (byte & 0x7f) * scale
      if (byte < 0x80) return size
    }
    throw damaged()
  }
  /** Each bit of `present` says whether that byte of the number is stored, or is zero. */
  const nextSparse = (present: number): number =>
    [0, 1, 2, 3].reduce((sum, index) => (present & (1 << index) ? sum + nextByte() * 256 ** index : sum), 0)

  if (nextSize() !== base.length) throw damaged()
  const size = nextSize()
  checkSize(size)
  const result = Buffer.allocUnsafe(size)
  let filled = 0
  while (at < delta.length) {
    const instruction = nextByte()
    const isCopy = instruction >= COPY
    const source = isCopy ? base : delta
    const start = isCopy ? nextSparse(instruction & 0xf) : at
    const length = isCopy ? nextSparse((instruction >> 4) & 0x7) || 0x10000 : instruction
    if (length === 0 || start + length > source.length || filled + length > size) throw damaged()
    filled += source.copy(result, filled, start, start + length)
    if (!isCopy) at += length
  }
  if (filled !== size) throw damaged()
  return result
}
