import { systemCode, toZpmError } from '../core/index.js'
import { printError } from './output.js'

/** Exit 0 is success, 1 a failure, 2 a wrong call. */
export function fail(thrown: unknown, json: boolean, result?: object): void {
  const error = toZpmError(thrown)
  printError(error, json, result)
  process.exitCode = error.code === 'USAGE' || error.code === 'SPEC_INVALID' ? 2 : 1
}

/** Reports an uncaught exception or unhandled rejection as any other failure, with its secrets masked, and ends zpm. */
export function reportCrashes(json: boolean): void {
  process.prependListener('uncaughtException', (error) => {
    fail(error, json)
    process.exit()
  })
}

/** A reader that stops early, as `head` does, is no failure. */
export function tolerateClosedOutput(): void {
  process.stdout.on('error', (error) => systemCode(error) === 'EPIPE' || fail(error, false))
  // There is nowhere left to report a failure of stderr.
  process.stderr.on('error', () => {})
}
