import { ZpmError } from './errors.js'

/** Ends a command that went on past these faults, if there were any. `done` says what it did all the same. */
export function failIfPartial(faults: readonly ZpmError[], done: string): void {
  const [first, ...others] = faults
  if (first === undefined) return
  const more = others.flatMap(({ message, details }) => [message, ...details.map((line) => `  ${line}`)])
  throw new ZpmError(first.code, first.message, {
    details: [...first.details, ...more, done],
    hint: first.hint,
    location: first.location,
    cause: first,
  })
}
