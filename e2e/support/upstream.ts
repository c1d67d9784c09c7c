import { application, type Entry, hashOf, library, type PackageOptions } from './packages.js'
import { type Env, type Folder, Sandbox } from './sandbox.js'

/** A made-up repository, `github:<owner>/<name>`, whose commits each hold a library. */
export class Upstream {
  readonly repository: Folder
  private commits = 0

  constructor(
    readonly box: Sandbox = new Sandbox(),
    readonly name = 'p',
    readonly owner = 'o',
  ) {
    this.repository = box.folder(`github.com/${owner}/${name}`)
  }

  /** Returns the commit, and the exact pin of it that `zig fetch --save` would write. `day` dates it. */
  commit(options: PackageOptions & { tag?: string; day?: string } = {}) {
    const files = library(this.name, { ...options, files: { CHANGES: String(++this.commits), ...options.files } })
    const dates: Env = { GIT_COMMITTER_DATE: options.day && `${options.day}T12:00:00Z` }
    Object.assign(this.repository.env, dates)
    const id = this.repository.commit(files, ...(options.tag ? [options.tag] : []))
    const ref = options.tag ? `?ref=${encodeURIComponent(options.tag)}` : ''
    const pin: Entry = { url: `git+https://github.com/${this.owner}/${this.name}${ref}#${id}`, hash: hashOf(files) }
    return { id, pin, hash: pin.hash }
  }

  branch(name: string) {
    const exists = this.repository.git('branch', '--list', name) !== ''
    this.repository.git('checkout', '-q', ...(exists ? [] : ['-b']), name)
  }

  app(options: PackageOptions = {}) {
    return this.box.folder('app', application(options))
  }
}
