import { createPublicKey, type KeyObject, verify } from 'node:crypto'
import { printable, type Settings, ZpmError } from '../../core/index.js'

const TRUSTED_PREFIX = 'trusted comment: '

/** Throws unless the archive with this digest is the one that was signed. */
export type ArchiveCheck = (blake2b: Buffer) => void

export interface PublicKey {
  id: Buffer
  key: KeyObject
}

export function publicKeyOf(program: 'zig' | 'zls', settings: Settings): PublicKey {
  const setting = `${program}_public_key` as const
  const bytes = Buffer.from(settings[setting].trim(), 'base64')
  if (bytes.length !== 42 || bytes.toString('latin1', 0, 2) !== 'Ed') {
    throw new ZpmError('CONFIG_INVALID', `${setting} is not a minisign public key`, {
      hint: 'Give the second line of a minisign.pub file, or unset it',
    })
  }
  const jwk = { kty: 'OKP', crv: 'Ed25519', x: bytes.subarray(10).toString('base64url') }
  return { id: bytes.subarray(2, 10), key: createPublicKey({ key: jwk, format: 'jwk' }) }
}

function invalidSignature(problem: string): ZpmError {
  return new ZpmError('SIGNATURE_INVALID', `The signature ${problem}`)
}

/** As minisign prints it. */
function keyName(id: Buffer): string {
  return Buffer.from(id).reverse().toString('hex').toUpperCase()
}

/**
 * Checks all that can be checked before the download: the key, the trusted comment, and the file name in it, without
 * which a mirror could pass off one signed release as another. Returns the check of the file's BLAKE2b-512.
 */
export function openSignature(minisig: Buffer, name: string, { id, key }: PublicKey): ArchiveCheck {
  const [, first = '', commentLine = '', second = ''] = minisig.toString('latin1').split(/\r?\n/)
  const head = Buffer.from(first, 'base64')
  const ofComment = Buffer.from(second, 'base64')
  if (head.length !== 74 || ofComment.length !== 64 || !commentLine.startsWith(TRUSTED_PREFIX))
    throw invalidSignature('is not a minisign signature')
  if (head.toString('latin1', 0, 2) !== 'ED') throw invalidSignature('is not of the prehashed kind')
  const [signer, ofFile] = [head.subarray(2, 10), head.subarray(10)]
  if (!signer.equals(id)) throw invalidSignature(`was made by key ${keyName(signer)}, not ${keyName(id)}`)
  const comment = commentLine.slice(TRUSTED_PREFIX.length)
  if (!verify(null, Buffer.concat([ofFile, Buffer.from(comment, 'latin1')]), key, ofComment))
    throw invalidSignature('does not match its trusted comment')
  const signedName = /(?:^|\t)file:([^\t]*)/.exec(comment)?.[1]
  if (signedName !== name) throw invalidSignature(signedName ? `is for ${printable(signedName)}` : 'names no file')
  return (blake2b) => {
    if (!verify(null, blake2b, key, ofFile)) throw invalidSignature('does not match the archive')
  }
}
