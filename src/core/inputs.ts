/**
 * Records which files and variables a run reads, so that a stamp can tell when the run would give the same result again.
 * The read helpers of files.ts report here by themselves. A direct call of `node:fs` is not seen.
 */
import { AsyncLocalStorage } from 'node:async_hooks'
import path from 'node:path'
import { type Environment, withVariables } from './variables.js'

export type Access = 'read' | 'list' | 'stat'

/** Repeats an access, and tells whether it gives what the run saw. */
export type Recheck = () => boolean

export interface Inputs {
  /** By absolute path. An access that failed has no recheck. */
  files: Map<string, Map<Access, Recheck | undefined>>
  /** Files that the run replaced. For these, what it wrote counts instead of what it read. */
  written: Map<string, Recheck>
  variables: Set<string>
  /** Every variable whose name starts with one of these counts, also one that is set later. */
  variablePrefixes: Set<string>
  /** False if the run depended on something that cannot be watched. */
  complete: boolean
}

/** A process records one run at a time. Following each run across its promises would slow all of them on Node 20. */
let recording: Inputs | undefined
/** Made only for asynchronous work that is not to be recorded, which most runs have none of. */
let exemptions: AsyncLocalStorage<true> | undefined

const current = (): Inputs | undefined => (exemptions?.getStore() ? undefined : recording)

/** Records what `work` reads, until its result settles. Inside another recording, reads go to this one only, and writes to both. */
export function recordInputs<T>(work: (inputs: Inputs) => T): T {
  const outer = recording
  const inputs: Inputs = {
    files: new Map(),
    written: outer?.written ?? new Map(),
    variables: new Set(),
    variablePrefixes: new Set(),
    complete: true,
  }
  const end = (): void => {
    recording = outer
  }
  recording = inputs
  let result: T | undefined
  try {
    result = work(inputs)
    return result instanceof Promise ? (result.finally(end) as T) : result
  } finally {
    if (!(result instanceof Promise)) end()
  }
}

/** For synchronous reads that cannot change a result, such as those of locking and cleaning up. */
export function unrecorded<T>(work: () => T): T {
  const outer = recording
  recording = undefined
  try {
    return work()
  } finally {
    recording = outer
  }
}

/** As `unrecorded`, across every `await` of `work`. */
export function unrecordedAsync<T>(work: () => Promise<T>): Promise<T> {
  if (recording === undefined) return work()
  exemptions ??= new AsyncLocalStorage()
  return exemptions.run(true, work)
}

/** Calls `look`, and records that the run depends on what it gave. */
export function recordAccess<T>(file: string, access: Access, look: () => T, isSame: (a: T, b: T) => boolean): T {
  const inputs = current()
  if (inputs === undefined) return look()
  const absolute = path.resolve(file)
  const accesses = inputs.files.get(absolute) ?? new Map<Access, Recheck | undefined>()
  if (accesses.has(access)) return look()
  // Entered before the call, so that a file which cannot be read today is watched too.
  inputs.files.set(absolute, accesses.set(access, undefined))
  const seen = look()
  accesses.set(access, () => isSame(seen, look()))
  return seen
}

export function recordWrite(file: string, recheck: Recheck): void {
  current()?.written.set(path.resolve(file), recheck)
}

/** Says that the result may differ next time although no file or variable that zpm read has changed. */
export function recordUnwatchableInput(): void {
  const inputs = current()
  if (inputs) inputs.complete = false
}

/** A view of `env` that records each variable that is read. Copying or listing it depends on all of them. */
export function recordedEnvironment(env: Environment): Environment {
  const record = (name: string | symbol): void => {
    if (typeof name === 'string') current()?.variables.add(name)
  }
  return new Proxy(env, {
    get(target, name) {
      record(name)
      return Reflect.get(target, name)
    },
    has(target, name) {
      record(name)
      return Reflect.has(target, name)
    },
    getOwnPropertyDescriptor(target, name) {
      record(name)
      return Reflect.getOwnPropertyDescriptor(target, name)
    },
    ownKeys(target) {
      current()?.variablePrefixes.add('')
      return Reflect.ownKeys(target)
    },
  })
}

/** A copy of `env` for another program, whose answer depends only on the variables that start with `prefix`. */
export function childEnvironment(env: Environment, prefix: string): Environment {
  current()?.variablePrefixes.add(prefix)
  return unrecorded(() => withVariables(env))
}
