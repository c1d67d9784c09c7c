const isSignByte = (byte: number) => byte === 0 || byte === 0xff
const ALLOWED_MASKS = [true, true, true, false, true, false, false, false]
const MASK_TO_BYTE = [0, 1, 2, 2, 3, 3, 3, 3]

/**
 * Undoes xz's x86 filter, which makes the relative targets of CALL and JMP instructions absolute so that they
 * compress better. The mask remembers which of the last three bytes looked like an opcode but were left alone.
 */
export class X86Decoder {
  /** Up to four bytes that may be the start of an instruction. */
  private held: Buffer = Buffer.alloc(0)
  private mask = 0
  private lastOpcode = Number.NEGATIVE_INFINITY

  constructor(private position: number) {}

  write(chunk: Buffer): Buffer {
    const bytes = Buffer.concat([this.held, chunk])
    let at = 0
    while (at + 4 < bytes.length) at += (bytes.readUInt8(at) & 0xfe) === 0xe8 && this.convert(bytes, at) ? 5 : 1
    this.held = bytes.subarray(at)
    this.position += at
    return bytes.subarray(0, at)
  }

  end(): Buffer {
    return this.held
  }

  private convert(bytes: Buffer, at: number): boolean {
    const here = this.position + at
    const distance = here - this.lastOpcode
    this.lastOpcode = here
    const mask = distance > 3 ? 0 : (this.mask << (distance - 1)) & 7
    const byteNumber = MASK_TO_BYTE[mask] ?? 0
    const overlaps = mask !== 0 && (!ALLOWED_MASKS[mask] || isSignByte(bytes.readUInt8(at + 4 - byteNumber)))
    if (overlaps || !isSignByte(bytes.readUInt8(at + 4))) {
      this.mask = (mask << 1) | 1
      return false
    }
    this.mask = mask
    let target = (bytes.readInt32LE(at + 1) - (here + 5)) | 0
    const shift = 24 - byteNumber * 8
    if (mask !== 0 && isSignByte((target >>> shift) & 0xff)) {
      target = ((target ^ (2 ** (shift + 8) - 1)) - (here + 5)) | 0
    }
    bytes.writeInt32LE((target << 7) >> 7, at + 1)
    return true
  }
}
