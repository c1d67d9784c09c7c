import { ZpmError } from '../../core/index.js'
import type { Dependency } from '../../manifest/index.js'
import { parseHash } from '../../store/index.js'
import type { Draft } from '../draft.js'
import type { Loader } from './loader.js'
import { type Link, labelOfNode, type PackageNode } from './model.js'

/** Decides which package each entry of a manifest comes to. */
export class Linker {
  constructor(
    private readonly draft: Draft,
    private readonly loader: Loader,
    private readonly locked: boolean,
  ) {}

  async link(from: PackageNode, key: string, entry: Dependency): Promise<Link> {
    const { url, hash, path } = entry
    const subject = `${key} in ${labelOfNode(from)}`
    if (path !== undefined) return this.loader.pathLink(from, key, { ...entry, path })
    if (url !== undefined && hash !== undefined) {
      if (parseHash(hash)) return { kind: 'fetched', id: hash, origin: this.loader.originIn(from, url) }
      throw new ZpmError('DEPENDENCY_INVALID', `The hash of ${subject} is malformed`, {
        location: entry.location,
        hint: from.editable
          ? 'Delete the .hash line, and `zpm install` writes the right one'
          : "Tell the package's author",
      })
    }
    if (url === undefined || !from.editable || this.locked) {
      const code = from.editable && this.locked ? 'LOCKFILE_OUTDATED' : 'DEPENDENCY_INVALID'
      const hint = from.fetched ? "Tell the package's author" : `Run \`zpm install\` in ${from.folder}`
      throw new ZpmError(code, `${subject} has no ${url === undefined ? '.url' : '.hash'}`, {
        location: entry.location,
        hint,
      })
    }
    const fetched = await this.draft.context.fetcher.unpinned(this.loader.originIn(from, url), key)
    return { kind: 'fetched', id: fetched.stored.hash, origin: this.loader.originIn(from, fetched.url) }
  }
}
