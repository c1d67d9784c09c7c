import path from 'node:path'
import { isSameContent, readIfPresent } from '../core/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { type Context, editProject } from '../project/index.js'
import { resolveProject } from './resolve-project.js'

/** The project's manifests and lockfile as they were at one time, and the packages that those gave. */
export interface Checkpoint {
  files: ReadonlyMap<string, Buffer | undefined>
  hashes: readonly string[]
}

export function takeCheckpoint(context: Context): Promise<Checkpoint> {
  return editProject(context, async (project) => {
    const { nodes } = (await resolveProject(project)).graph
    const hashes = [...nodes.values()].flatMap(({ id, fetched }) => (fetched?.subPath === '' ? [id] : []))
    const own = [...nodes.values()].flatMap(({ editable, folder }) =>
      editable ? [path.join(folder, MANIFEST_FILE)] : [],
    )
    return { files: new Map([...own, project.lockFile].map((file) => [file, project.changes.read(file)])), hashes }
  })
}

/** The same files as they are now. */
export function filesNow({ files }: Checkpoint): Checkpoint['files'] {
  return new Map([...files.keys()].map((file) => [file, readIfPresent(file)]))
}

/** Those of the files that hold something else now. */
export function changedSince(files: Checkpoint['files']): string[] {
  return [...files].flatMap(([file, content]) => (isSameContent(content, readIfPresent(file)) ? [] : [file]))
}

/** Puts the files back. The next install or build brings `zig-pkg/` into line. */
export function restoreCheckpoint(context: Context, { files }: Checkpoint): Promise<void> {
  return editProject(context, async ({ changes }) => {
    for (const [file, content] of files) changes.write(file, content)
    changes.commit()
  })
}
