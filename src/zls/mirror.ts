import type { Context } from '../project/index.js'
import type { Mirror } from '../sources/index.js'
import { type Copied, copyArchives } from '../toolchain/index.js'
import { ZlsFinder } from './finder.js'
import { pointerName, writePointer } from './pointers.js'

/** Puts the signed ZLS for this Zig into a mirror. One that the mirror names already stays its choice. */
export async function copyZlsToMirror(
  context: Context,
  zig: string,
  mirror: Mirror,
  platforms: readonly string[],
  onFailure: (error: unknown) => void,
): Promise<Copied> {
  const finder = new ZlsFinder(context, zig, [mirror, ...context.fetcher.mirrors])
  const { version, fits } = await finder.choose()
  if (!fits) context.reporter.warn(`zpm found no ZLS for Zig ${zig}, so the mirror gets the nearest, ${version}`)
  const copied = await copyArchives(
    (each) => finder.search(version, each),
    platforms,
    mirror,
    finder.services,
    onFailure,
  )
  if (copied.added.length + copied.present.length > 0)
    await writePointer(pointerName(fits ? 'for' : 'near', zig), version, mirror, finder.services).catch(onFailure)
  return copied
}
