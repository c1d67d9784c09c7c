import type { Context } from '../project/index.js'
import { ZlsFinder } from './finder.js'
import { ZlsShelf } from './shelf.js'
import { KNOWN_ZLS, suits } from './versions.js'

/** `none` is the word of ZLS's index. `unknown` means that zpm knows of none, and that the index did not answer. */
export type ZlsStatus = 'exists' | 'none' | 'unknown'

/** Whether there is a ZLS for this Zig. Nothing is installed. */
export async function zlsStatusOf(context: Context, zig: string): Promise<ZlsStatus> {
  const known = [...KNOWN_ZLS, ...new ZlsShelf(context).list().map(({ version }) => version)]
  if (known.some((version) => suits(version, zig))) return 'exists'
  const named = await new ZlsFinder(context, zig).named()
  return typeof named === 'object' ? 'exists' : named
}
