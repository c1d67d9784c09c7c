/**
 * Turns UTF-16, which Windows PowerShell's `>` writes, into UTF-8, and leaves any other bytes as they are. Without a
 * byte order mark, the zero byte of a first ASCII character gives it away.
 */
export function asUtf8(bytes: Buffer): Buffer {
  const head = bytes.toString('hex', 0, 4)
  const isLittleEndian = /^(fffe|(?!00)..00)(?!0000)/.test(head)
  if (!isLittleEndian && !/^(feff|00(?!00)..)/.test(head)) return bytes
  return Buffer.from(new TextDecoder(isLittleEndian ? 'utf-16le' : 'utf-16be').decode(bytes))
}

export function withoutBom(text: string): string {
  return text.replace(/^\ufeff/, '')
}

/** `text`, which has LF line ends, with those of the first line of `earlier`. */
export function withLineEndsOf(earlier: Buffer | undefined, text: string): string {
  return earlier && /^[^\n]*\r\n/.test(asUtf8(earlier).toString()) ? text.replaceAll('\n', '\r\n') : text
}
