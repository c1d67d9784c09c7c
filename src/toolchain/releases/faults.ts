import { type Reporter, redact, ZpmError } from '../../core/index.js'
import { isPlaceFault } from '../../network/index.js'

const MISMATCH_HINT = 'Nothing was installed. Try again, and tell the owner of that server if it stays so'

/** What went wrong at each place that one search has tried. */
export class Faults {
  private readonly byPlace = new Map<string, ZpmError>()

  /** Throws `error` again unless it is a fault of that one place. A full disk, for one, ends the search. */
  add(place: string, error: unknown): undefined {
    if (!isPlaceFault(error)) throw error
    this.byPlace.set(redact(place), error)
    return undefined
  }

  lacks(place: string, message: string): void {
    this.add(place, new ZpmError('NOT_FOUND', message))
  }

  forget(place: string): void {
    this.byPlace.delete(redact(place))
  }

  /** For a search that succeeded in the end. */
  warn(reporter: Reporter): void {
    for (const [place, { code, message }] of this.byPlace) {
      if (code !== 'NOT_FOUND' && code !== 'OFFLINE') reporter.warn(`Passed over ${place}: ${message}`)
    }
  }

  failure(message: string): ZpmError {
    const errors = [...this.byPlace.values()]
    const details = [...this.byPlace].map(([place, error]) => `${place}: ${error.message}`)
    const refusal = errors.find(({ code }) => code === 'SIGNATURE_INVALID' || code === 'HASH_MISMATCH')
    if (refusal) return new ZpmError(refusal.code, message, { details, hint: MISMATCH_HINT, cause: refusal })
    const cause = errors.find(({ code, hint }) => hint !== undefined && code !== 'NOT_FOUND' && code !== 'OFFLINE')
    const hint = errors.some(({ code }) => code === 'OFFLINE')
      ? 'Run it once with the network, or fill a mirror with `zpm toolchain pin` and `zpm mirror <target> --toolchain`'
      : (cause?.hint ?? 'Check the version and the zig_source setting, or set ZPM_ZIG to a compiler that you have')
    return new ZpmError('COMPILER_UNAVAILABLE', message, { details, hint, cause })
  }
}
