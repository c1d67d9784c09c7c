import fs from 'node:fs'
import path from 'node:path'
import { ifPresent, statIfPresent, ZpmError } from '../core/index.js'
import { filesOf, type Graph } from '../graph/index.js'
import type { Project } from '../project/index.js'
import type { StoredPackage } from '../store/index.js'
import { changesFromPublished } from './private-manifests.js'
import { treeOf } from './tree.js'

/** The folder of unpacked packages that Zig's `--system` names. It is only read. */
export class SystemFolder {
  private constructor(
    private readonly project: Project,
    private readonly folder: string,
  ) {}

  /** Undefined if there is none, or if it is the project's own tree, where edits are allowed. */
  static of(project: Project, folder: string | undefined): SystemFolder | undefined {
    const real = (name: string): string => ifPresent(() => fs.realpathSync(name)) ?? name
    if (folder === undefined || real(folder) === real(treeOf(project).folder)) return undefined
    return new SystemFolder(project, folder)
  }

  /** Takes a package into the store. Undefined if the folder lacks it. */
  async take(hash: string): Promise<StoredPackage | undefined> {
    if (!this.has(hash)) return undefined
    const stored = await treeOf(this.project).recover(hash, this.folder)
    if (stored === undefined) throw this.edited(hash)
    this.project.context.fetcher.vouchFor(hash)
    return stored
  }

  /** The build reads the tree, so an edit in this folder would otherwise be passed over in silence. */
  refuseEdits(graph: Graph): void {
    for (const { id, fetched } of graph.nodes.values()) {
      if (fetched?.subPath !== '' || !this.has(id)) continue
      const differs = (files: StoredPackage): boolean =>
        changesFromPublished(path.join(this.folder, id), files).length > 0
      if ([...new Set([fetched.stored, filesOf(fetched)])].every(differs)) throw this.edited(id)
    }
  }

  private has(hash: string): boolean {
    return statIfPresent(path.join(this.folder, hash))?.isDirectory() === true
  }

  private edited(hash: string): ZpmError {
    return new ZpmError('HASH_MISMATCH', `${path.join(this.folder, hash)}, from --system, does not have that hash`, {
      hint: 'Restore that folder. To build a changed package, use `zpm patch`, or override it with a folder in `.zpm.overrides`',
    })
  }
}
