import { isBareIdentifier } from './strings.js'

export const MAX_PACKAGE_NAME_BYTES = 32
const RESERVED_ID = 0xffffffffn

/** Whether `.name = .<name>` is valid in a manifest. */
export function isPackageName(name: string): boolean {
  return name.length <= MAX_PACKAGE_NAME_BYTES && isBareIdentifier(name)
}

/** The name that `zig init` gives a package in this folder. */
export function packageNameFrom(folderName: string): string {
  const name = folderName
    .replace(/[-. ]/g, '_')
    .replace(/\W/g, '')
    .replace(/^\d/, '_$&')
    .slice(0, MAX_PACKAGE_NAME_BYTES)
  return isPackageName(name) ? name : 'foo'
}

/** CRC-32. `zlib.crc32` would load zlib on the start-up path for a few bytes. */
function checksum(name: string): bigint {
  let crc = -1
  for (const byte of Buffer.from(name)) {
    crc ^= byte
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0)
  }
  return BigInt(~crc >>> 0)
}

/** The checksum of the name, then a random id. */
export function newFingerprint(name: string): bigint {
  const [random = 0] = crypto.getRandomValues(new Uint32Array(1))
  return (checksum(name) << 32n) | (1n + (BigInt(random) % (RESERVED_ID - 1n)))
}

export function isFingerprintOf(name: string, fingerprint: bigint): boolean {
  const id = fingerprint & RESERVED_ID
  return fingerprint >> 32n === checksum(name) && id !== 0n && id !== RESERVED_ID
}

export function formatFingerprint(value: bigint): string {
  return `0x${value.toString(16).padStart(16, '0')}`
}

/** The version as Zig puts it into a hash, or undefined if Zig refuses it. Zig allows `_` within the numbers. */
export function canonicalVersion(text: string): string | undefined {
  const [, core = '', pre, build] = /^([\d_.]+)(?:-([\da-zA-Z.-]+))?(?:\+([\da-zA-Z.-]+))?$/.exec(text) ?? []
  const numbers = core.split('.')
  const labels = pre?.split('.') ?? []
  if (numbers.length !== 3 || !numbers.every(isVersionNumber)) return undefined
  if (!labels.every((label) => /\D/.test(label) || isVersionNumber(label))) return undefined
  if (build?.split('.').includes('')) return undefined
  return core.replaceAll('_', '') + text.slice(core.length)
}

function isVersionNumber(text: string): boolean {
  const digits = text.replaceAll('_', '')
  return !/^$|^0.|^_|_$/.test(text) && digits.length <= 20 && BigInt(digits) < 2n ** 64n
}
