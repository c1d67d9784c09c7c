import { type Api, type ApiComparison, compareApis, readApi } from '../api/index.js'
import { ZpmError } from '../core/index.js'
import { asDependentGets } from '../packing/index.js'
import type { Context } from '../project/index.js'
import type { FetchedPackage } from '../sources/index.js'
import type { CheckSubject } from '../toolchain/index.js'
import type { Impact } from './versions.js'

/** One state of the package, as a tag would give it. */
export interface Snapshot extends FetchedPackage {
  label: string
}

/** Gives the message of a failure that zpm expects, in place of the result. */
export function orReason<T>(work: Promise<T>): Promise<T | string> {
  return work.catch((error: unknown) => {
    if (error instanceof ZpmError) return error.message
    throw error
  })
}

/** An old release may pin packages that are gone. Its own source still tells most of its API. */
async function subjectOf(context: Context, snapshot: Snapshot): Promise<CheckSubject> {
  const { folder, manifest } = snapshot
  const label = `the API of ${snapshot.label}`
  const library = await orReason(asDependentGets(context, snapshot, label))
  return typeof library === 'string'
    ? { folder, manifest, label, hash: undefined, dependencies: new Map() }
    : library.subject
}

export async function compareReleases(context: Context, before: Snapshot, after: Snapshot): Promise<ApiComparison> {
  const found = context.settings.check ? await orReason(context.compiler.settled()) : undefined
  const compiler = typeof found === 'string' ? undefined : found
  const read = async (snapshot: Snapshot): Promise<Api> =>
    readApi(context, await subjectOf(context, snapshot), { compiler })
  return compareApis(await read(before), await read(after))
}

export function impactOf({ changes }: ApiComparison): Impact {
  if (changes.some(({ breaking }) => breaking)) return 'breaks'
  return changes.some(({ change }) => change === 'added') ? 'adds' : 'none'
}
