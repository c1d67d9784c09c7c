import { ZpmError } from '../../core/index.js'
import type { PlaceFaults } from '../../network/index.js'

const MISMATCH_HINT = 'Nothing was installed. Try again, and tell the owner of that server if it stays so'

/** The error for a compiler that no place could give. A failed signature or digest outranks every other fault. */
export function compilerFailure(message: string, faults: PlaceFaults, advice?: string): ZpmError {
  const errors = faults.entries().map(([, error]) => error)
  const details = faults.entries().map(([place, error]) => `${place}: ${error.message}`)
  const refusal = errors.find(({ code }) => code === 'SIGNATURE_INVALID' || code === 'HASH_MISMATCH')
  if (refusal) return new ZpmError(refusal.code, message, { details, hint: MISMATCH_HINT, cause: refusal })
  const cause = errors.find(({ code, hint }) => hint !== undefined && code !== 'NOT_FOUND' && code !== 'OFFLINE')
  const hint = errors.some(({ code }) => code === 'OFFLINE')
    ? 'Run it once with the network, or fill a mirror with `zpm toolchain pin` and `zpm mirror <target> --toolchain`'
    : (cause?.hint ?? 'Check the version and the zig_source setting, or set ZPM_ZIG to a compiler that you have')
  return new ZpmError('COMPILER_UNAVAILABLE', message, { details, hint: advice ? `${hint}. ${advice}` : hint, cause })
}
