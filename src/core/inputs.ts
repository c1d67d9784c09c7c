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

/** Made on first use: on Node 20 it slows every promise a little, which a run that records nothing need not pay. */
let recordings: AsyncLocalStorage<Inputs | undefined> | undefined

const current = (): Inputs | undefined => recordings?.getStore()

/**
 * Records what `work` reads, across every `await`. Runs that overlap in one process each get their own record.
 * Inside another recording, the reads go to the inner one only, and writes are known to both.
 */
export function recordInputs<T>(work: (inputs: Inputs) => T): T {
  const inputs: Inputs = {
    files: new Map(),
    written: current()?.written ?? new Map(),
    variables: new Set(),
    variablePrefixes: new Set(),
    complete: true,
  }
  recordings ??= new AsyncLocalStorage()
  return recordings.run(inputs, work, inputs)
}

/** For reads that cannot change a result, such as those of locking and cleaning up. */
export function unrecorded<T>(work: () => T): T {
  return recordings && current() ? recordings.run(undefined, work) : work()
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
