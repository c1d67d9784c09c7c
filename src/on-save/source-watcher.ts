import fs from 'node:fs'
import path from 'node:path'
import { findSources } from '../auto-imports/index.js'
import { unlessFault } from '../core/index.js'

const MATTERS = /(\.zig|\.zon|^\.gitignore|^zpm\.lock)$/

/** Watches each source folder of a project by itself, since a recursive watch would take in the caches and packages. */
export class SourceWatcher {
  private watchers = new Map<string, fs.FSWatcher>()

  constructor(
    private readonly root: string,
    private readonly onChange: () => void,
  ) {}

  /** Follows the folders as they are now. Call it before the sources are read. */
  refresh(): void {
    const former = this.watchers
    this.watchers = new Map()
    try {
      // All are watched anew, as a folder may be another one under the same name.
      for (const name of findSources(this.root, [], process.env).folders) this.watch(path.join(this.root, name))
    } finally {
      for (const watcher of former.values()) watcher.close()
    }
    // A folder may have come into a new one between the listing and the watch.
    if ([...this.watchers.keys()].some((folder) => !former.has(folder))) this.onChange()
  }

  close(): void {
    for (const watcher of this.watchers.values()) watcher.close()
  }

  private watch(folder: string): void {
    const listener = (event: string, name: string | null): void => {
      if (name === null || MATTERS.test(name) || (event === 'rename' && isFolder(path.join(folder, name))))
        this.onChange()
    }
    const watcher = unlessFault(['ENOENT', 'ENOTDIR', 'EACCES', 'EPERM'], () => fs.watch(folder, listener))
    if (watcher) this.watchers.set(folder, watcher.on('error', this.onChange))
  }
}

function isFolder(file: string): boolean {
  return unlessFault(['ENOENT', 'ENOTDIR', 'EACCES', 'EPERM'], () => fs.lstatSync(file).isDirectory()) ?? false
}
