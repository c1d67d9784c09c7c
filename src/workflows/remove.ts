import { MANIFEST_FILE, removeDependency } from '../manifest/index.js'
import { type Context, isWired, Project, unwireDependency, withProjectHeld } from '../project/index.js'
import { type InstallResult, sync } from '../sync/index.js'
import { dropEntriesOf } from './imports.js'

export function remove(
  context: Context,
  keys: readonly string[],
  options: { wire?: boolean } = {},
): Promise<InstallResult> {
  return withProjectHeld(context, async () => {
    const project = new Project(context)
    // Wherever a crash falls, the manifest still has what build.zig and the sources use.
    project.changes.commitLast(project.manifestFile)
    await dropEntriesOf(project, keys)
    for (const key of new Set(keys)) {
      // The entry may have been deleted by hand, with build.zig still to mend.
      if (options.wire === false || !isWired(project, key)) project.dependency(key)
      project.editManifest((source) => removeDependency(source, key, MANIFEST_FILE))
      if (options.wire !== false) unwireDependency(project, key)
    }
    return sync(project)
  })
}
