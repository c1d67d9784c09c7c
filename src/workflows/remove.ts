import { MANIFEST_FILE, removeDependency } from '../manifest/index.js'
import { type Context, whileLocked } from './context.js'
import { Draft } from './draft.js'
import { dropEntriesOf } from './imports/commands.js'
import { sync } from './install.js'
import type { InstallResult } from './results.js'
import { isWired, unwireDependency } from './wiring.js'

export function remove(
  context: Context,
  keys: readonly string[],
  options: { wire?: boolean } = {},
): Promise<InstallResult> {
  return whileLocked(context, async () => {
    const draft = new Draft(context)
    // Wherever a crash falls, the manifest still has what build.zig and the sources use.
    draft.changes.commitLast(draft.manifestFile)
    await dropEntriesOf(draft, keys)
    for (const key of new Set(keys)) {
      // The entry may have been deleted by hand, with build.zig still to mend.
      if (options.wire === false || !isWired(draft, key)) draft.dependency(key)
      draft.editManifest((source) => removeDependency(source, key, MANIFEST_FILE))
      if (options.wire !== false) unwireDependency(draft, key)
    }
    return sync(draft)
  })
}
