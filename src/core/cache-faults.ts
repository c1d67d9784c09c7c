import { systemCode } from './errors.js'
import { unrecorded } from './inputs.js'

/** For files that only save time: a full, read-only or damaged cache gives undefined, and is no input of the stamp. */
export function unlessCacheFails<T>(work: () => T): T | undefined {
  try {
    return unrecorded(work)
  } catch (error) {
    if (systemCode(error) === undefined && !(error instanceof SyntaxError)) throw error
    return undefined
  }
}
