import fs from 'node:fs'
import { pathToFileURL } from 'node:url'
import { type Environment, listSome, portablePath, ZpmError } from '../core/index.js'
import { askGit, uncommittedFiles } from '../git/index.js'
import { hasBuildScript, type Project } from '../project/index.js'

/** What Zig and zpm leave in a project, and no package holds. */
const BY_PRODUCT = /(^|\/)(\.zig-cache|zig-cache|zig-out|zig-pkg)\/|^\w+-\d[^/]*\.tar\.gz$/

/** The author's repository, at the commit that is to be released. */
export class Repository {
  readonly head: string

  private constructor(
    readonly top: string,
    readonly env: Environment,
  ) {
    const head = this.commitOf('HEAD')
    if (head === undefined) {
      throw new ZpmError('RELEASE_REFUSED', 'The repository has no commit yet', { hint: 'Commit the package first' })
    }
    this.head = head
  }

  /** Zig fetches a whole repository, so only the package at its top can be released by a tag. */
  static of({ root, context, memberPath }: Project): Repository {
    const found = askGit(root, context.env, ['rev-parse', '--show-toplevel'])?.replace(/\n$/, '')
    if (!found) {
      throw new ZpmError('RELEASE_REFUSED', `Git finds no repository at ${root}`, {
        hint: 'A release is a git tag. Run `git init` and commit, or see what `git status` says',
      })
    }
    const top = fs.realpathSync(found)
    const publish = `\`zpm publish${memberPath === undefined ? '' : ' --workspace'}\``
    if (top !== fs.realpathSync(root)) {
      throw new ZpmError('RELEASE_REFUSED', `${portablePath(top, root)} is not at the top of its repository`, {
        details: ['A tag gives others the package at the top, and Zig cannot fetch one folder of it'],
        hint: `Run \`zpm release\` at the top, or raise .version by hand and send it to a registry with ${publish}`,
      })
    }
    if (!hasBuildScript(root)) {
      throw new ZpmError('RELEASE_REFUSED', 'The project has no build.zig, so a tag would give others no package', {
        hint: memberPath === undefined ? 'Add a build.zig' : `Send the members to a registry with ${publish}`,
      })
    }
    return new Repository(top, context.env)
  }

  /** Git's answer without its last line end. Undefined if it fails. */
  ask(...args: string[]): string | undefined {
    return askGit(this.top, this.env, args)?.replace(/\n$/, '')
  }

  lines(...args: string[]): string[] {
    return (
      this.ask(...args)
        ?.split('\n')
        .filter(Boolean) ?? []
    )
  }

  commitOf(revision: string): string | undefined {
    return this.ask('rev-parse', '--verify', '--quiet', `${revision}^{commit}`)
  }

  urlOf(commit: string): string {
    return `git+${pathToFileURL(this.top).href}#${commit}`
  }

  requireClean(): void {
    const found = uncommittedFiles(this.top, this.env)
    if (found === undefined) throw new ZpmError('GIT_FAILED', '`git status` fails', { hint: 'Run it to see why' })
    const untracked = found.untracked.filter((file) => !BY_PRODUCT.test(file))
    const details = [
      ...(found.changed.length > 0 ? [`Changed: ${listSome(found.changed)}`] : []),
      ...(untracked.length > 0 ? [`Untracked: ${listSome(untracked)}`] : []),
    ]
    if (details.length === 0) return
    throw new ZpmError('RELEASE_REFUSED', 'The tree has files that are not committed, which a tag would lack', {
      details,
      hint: 'Commit them, stash them, or list them in .gitignore',
    })
  }

  /** Fails if someone has committed or edited since the checks began. */
  requireUnmoved(): void {
    this.requireClean()
    if (this.commitOf('HEAD') === this.head) return
    throw new ZpmError('RELEASE_REFUSED', 'HEAD moved while the release was checked', { hint: 'Run the command again' })
  }
}
