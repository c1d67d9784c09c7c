import { ZpmError } from '../../core/index.js'
import type { PlaceFaults } from '../../network/index.js'

const MISMATCH_HINT = 'Nothing was installed. Try again, and tell the owner of that server if it stays so'

export async function orRecordFault<T>(read: Promise<T>, place: string, faults: PlaceFaults): Promise<T | undefined> {
  try {
    return await read
  } catch (error) {
    faults.add(place, error)
    return undefined
  }
}

export function faultLines(faults: PlaceFaults): string[] {
  return faults.entries().map(([place, error]) => `${place}: ${error.message}`)
}

/** The error for a failed signature or digest, which outranks every other fault. */
export function mismatchFailure(message: string, faults: PlaceFaults): ZpmError | undefined {
  const [, cause] =
    faults.entries().find(([, { code }]) => code === 'SIGNATURE_INVALID' || code === 'HASH_MISMATCH') ?? []
  return cause && new ZpmError(cause.code, message, { details: faultLines(faults), hint: MISMATCH_HINT, cause })
}

/** The error for a compiler that no place could give. */
export function compilerFailure(message: string, faults: PlaceFaults, advice?: string): ZpmError {
  const mismatch = mismatchFailure(message, faults)
  if (mismatch) return mismatch
  const [errors, details] = [faults.entries().map(([, error]) => error), faultLines(faults)]
  const cause = errors.find(({ code, hint }) => hint !== undefined && code !== 'NOT_FOUND' && code !== 'OFFLINE')
  const hint = errors.some(({ code }) => code === 'OFFLINE')
    ? 'Run it once with the network, or fill a mirror with `zpm toolchain pin` and `zpm mirror <target> --toolchain`'
    : (cause?.hint ?? 'Check the version and the zig_source setting, or set ZPM_ZIG to a compiler that you have')
  return new ZpmError('COMPILER_UNAVAILABLE', message, { details, hint: advice ? `${hint}. ${advice}` : hint, cause })
}
