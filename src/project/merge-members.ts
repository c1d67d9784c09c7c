import path from 'node:path'
import { BUILD_FILE } from '../build-script/index.js'
import { type Changes, checkFileSize, portablePath, unlessFault } from '../core/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { mergeFile } from '../merges/index.js'
import { type Context, requireWorkspace } from './context.js'

/** Settles the merge conflicts in every member's manifest and build.zig, as pending edits. Returns a line for each such file. */
export function mergeMembers(context: Context, changes: Changes): string[] {
  const files = requireWorkspace(context).members.flatMap((member) => {
    checkFileSize(path.join(member, MANIFEST_FILE), context.settings)
    return [MANIFEST_FILE, BUILD_FILE].map((name) => path.join(member, name))
  })
  return files.flatMap((file) => {
    const label = portablePath(context.cwd, file)
    const source = unlessFault(['EACCES', 'EPERM', 'EISDIR'], () => changes.read(file))
    const merged = source && mergeFile(file, source, label)
    if (!merged) return []
    changes.write(file, merged.source)
    return [`Merged what both sides added to ${label}`, ...merged.remarks].join('. ')
  })
}
