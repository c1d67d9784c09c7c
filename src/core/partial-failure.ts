import { ZpmError } from './errors.js'

/** The result of a command that has something to show even when it fails. */
export interface Report<Result> {
  result: Result
  failure: ZpmError | undefined
}

/** One error for the faults that a command went on past, if there were any. `done` says what it did all the same. */
export function partialFailure(faults: readonly ZpmError[], done?: string): ZpmError | undefined {
  const [first, ...others] = faults
  if (first === undefined) return undefined
  const more = others.flatMap(({ message, details }) => [message, ...details.map((line) => `  ${line}`)])
  return new ZpmError(first.code, first.message, {
    details: [...first.details, ...more, ...(done === undefined ? [] : [done])],
    hint: first.hint,
    location: first.location,
    cause: first,
  })
}

export function failIfPartial(faults: readonly ZpmError[], done: string): void {
  const failure = partialFailure(faults, done)
  if (failure) throw failure
}
