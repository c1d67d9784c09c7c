import { hasCode, ZpmError } from '../core/index.js'
import { type Context, lockedDigests, toolchainsOf } from '../project/index.js'
import { type CompilerCandidate, exactly, type Obtained } from './candidate.js'
import type { Machine } from './machine.js'

/** A lenient command starts a compiler that is here, also while the lockfile cannot be read. */
function digestsFor(context: Context, { compiler, version }: CompilerCandidate): ReturnType<typeof lockedDigests> {
  try {
    return lockedDigests(context, version)
  } catch (error) {
    if (compiler && context.isLenient && error instanceof ZpmError) return undefined
    throw error
  }
}

/** The candidate with its compiler, downloaded if need be. If none of its stand-ins can be had either, the error is its own. */
export async function obtain(context: Context, machine: Machine, candidate: CompilerCandidate): Promise<Obtained> {
  const { compiler, source, version, standIns: [standIn, ...standIns] = [] } = candidate
  if (compiler && source !== 'downloaded') return { version, source, compiler }
  try {
    return { version, source, compiler: await toolchainsOf(context).install(version, digestsFor(context, candidate)) }
  } catch (error) {
    if (standIn === undefined || !hasCode(error, 'COMPILER_UNAVAILABLE')) throw error
    return obtain(context, machine, { ...exactly(standIn, machine), standIns }).catch(() => Promise.reject(error))
  }
}
