import path from 'node:path'
import { portablePath, ZpmError } from '../core/index.js'

/** The `.path` by which the manifest in `home` names `folder`. No relative path leads from one drive to another. */
export function dependencyPath(home: string, folder: string): string {
  const relative = portablePath(home, folder)
  if (!path.isAbsolute(relative)) return relative
  throw new ZpmError('DEPENDENCY_INVALID', `${folder} is on another drive than the project`, {
    hint: 'Zig takes only relative paths. Move the folder, or use the archive that `zpm pack` makes of it',
  })
}
