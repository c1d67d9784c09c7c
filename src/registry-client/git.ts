import path from 'node:path'
import {
  type Environment,
  hasCode,
  limitExceeded,
  limiter,
  memoized,
  type Settings,
  type Transfer,
  ZpmError,
} from '../core/index.js'
import { exportCommit } from './git-export.js'
import { type GitCall, runGit } from './git-process.js'

export interface RemoteRefs {
  /** Full ref name to commit, annotated tags peeled. Includes `HEAD`. */
  commits: Map<string, string>
  defaultBranch: string | undefined
}

export interface GitDownload {
  file: string
  submodules: string[]
}

const UNITS: Record<string, number> = { bytes: 1, KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30 }

export function isCommitId(text: string): boolean {
  return /^([0-9a-f]{40}|[0-9a-f]{64})$/i.test(text)
}

function parseRefs(listing: string): RemoteRefs {
  const refs: RemoteRefs = { commits: new Map(), defaultBranch: undefined }
  for (const line of listing.split('\n')) {
    const [value = '', name = ''] = line.split('\t')
    if (name === 'HEAD' && value.startsWith('ref: refs/heads/'))
      refs.defaultBranch = value.slice('ref: refs/heads/'.length)
    // A peeled line follows its tag, and so replaces it.
    else if (isCommitId(value)) refs.commits.set(name.replace(/\^\{\}$/, ''), value)
  }
  return refs
}

/** Talks to repositories through the system's git, so the user's ssh setup and credential helpers apply. */
export class GitClient {
  private readonly listings = new Map<string, Promise<RemoteRefs>>()
  private readonly inTurn = limiter(8)

  constructor(
    private readonly settings: Settings,
    private readonly env: Environment,
    private readonly signal: AbortSignal,
  ) {}

  /** Runs a git command that contacts `repository`, whose URL goes between `before` and `after`. */
  private contact(
    repository: string,
    before: string[],
    after: string[],
    extra: Partial<GitCall> = {},
  ): Promise<Buffer> {
    if (this.settings.offline && !repository.startsWith('file:')) {
      throw new ZpmError('OFFLINE', `${repository} cannot be reached offline`, { hint: 'Run it without --offline' })
    }
    const tooLong = (): Error => limitExceeded(this.settings, 'max_reply_bytes', `The reply from ${repository}`)
    const call = { env: this.env, signal: this.signal, ...extra }
    const bound = { maxBytes: this.settings.max_reply_bytes, tooLong }
    return this.inTurn(() => runGit([...before, '--', repository, ...after], call, bound))
  }

  refs(repository: string): Promise<RemoteRefs> {
    return memoized(this.listings, repository, async () => {
      const listing = await this.contact(repository, ['ls-remote', '--symref'], ['HEAD', 'refs/heads/*', 'refs/tags/*'])
      return parseRefs(listing.toString())
    })
  }

  /** The commit that a URL's fragment selects, by Zig's rule: a branch beats a tag, and none means `HEAD`. */
  async resolve(repository: string, ref = 'HEAD'): Promise<string> {
    if (isCommitId(ref)) return ref.toLowerCase()
    const { commits } = /^refs\/(?!heads\/|tags\/)/.test(ref)
      ? parseRefs((await this.contact(repository, ['ls-remote'], [ref])).toString())
      : await this.refs(repository)
    const commit = commits.get(ref) ?? commits.get(`refs/heads/${ref}`) ?? commits.get(`refs/tags/${ref}`)
    if (commit !== undefined) return commit
    throw new ZpmError('NOT_FOUND', `${repository} has no branch or tag named ${ref}`, {
      hint: 'Name a branch, a tag or a full commit id after the #',
    })
  }

  /** Fetches one commit, and writes it as a tar file inside `folder`. */
  async download(repository: string, commit: string, folder: string, transfer: Transfer): Promise<GitDownload> {
    const local: GitCall = { env: { ...this.env, GIT_NO_REPLACE_OBJECTS: '1' }, signal: this.signal, cwd: folder }
    const format = commit.length === 64 ? 'sha256' : 'sha1'
    await runGit(['init', '--quiet', '--bare', '--template=', `--object-format=${format}`, 'git'], local)
    const bare = ['--git-dir', path.join(folder, 'git')]
    const onProgress = (text: string): void => {
      const received = /Receiving objects:[^\r]*?([\d.]+) (bytes|[KMG]iB)/.exec(text)
      if (received) transfer.progress(Math.round(Number(received[1]) * (UNITS[received[2] ?? ''] ?? 1)))
    }
    const fetch = [...bare, '-c', 'fetch.unpackLimit=1', 'fetch', '--progress', '--no-tags', '--no-recurse-submodules']
    try {
      await this.contact(repository, [...fetch, '--depth=1'], [commit], { cwd: folder, onProgress })
    } catch (error) {
      // Some servers give no shallow history, or no commit that is not the tip of a ref.
      if (!hasCode(error, 'GIT_FAILED') || !/shallow|unadvertised|not our ref|remote ref/.test(error.message))
        throw error
      await this.contact(repository, fetch, ['+refs/*:refs/remote/*'], { cwd: folder, onProgress })
      await runGit([...bare, 'cat-file', '-e', `${commit}^{commit}`], local).catch((cause: unknown) => {
        const hint = 'Its history may have been rewritten. Pin a commit that it has'
        throw new ZpmError('NOT_FOUND', `${repository} has no commit ${commit}`, { hint, cause })
      })
    }
    const file = path.join(folder, 'commit.tar')
    const inRepository = { ...local, cwd: path.join(folder, 'git') }
    return { file, submodules: await exportCommit(commit, file, inRepository, this.settings) }
  }
}
