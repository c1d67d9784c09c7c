import { createHash, generateKeyPairSync, sign } from 'node:crypto'

const KEY_ID = Buffer.from('12345678')
const { publicKey, privateKey } = generateKeyPairSync('ed25519')
const base64 = (...parts: Buffer[]): string => Buffer.concat(parts).toString('base64')

export const PUBLIC_KEY = base64(
  Buffer.from('Ed'),
  KEY_ID,
  publicKey.export({ format: 'der', type: 'spki' }).subarray(-32),
)

/** What `minisign -Sm <name>` writes. */
export function minisig(archive: Buffer, name: string, id: Buffer = KEY_ID): string {
  const ofFile = sign(null, createHash('blake2b512').update(archive).digest(), privateKey)
  const comment = `timestamp:1\tfile:${name}\thashed`
  const ofComment = sign(null, Buffer.concat([ofFile, Buffer.from(comment)]), privateKey)
  return `untrusted comment: x\n${base64(Buffer.from('ED'), id, ofFile)}\ntrusted comment: ${comment}\n${base64(ofComment)}\n`
}
