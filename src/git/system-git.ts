import path from 'node:path'
import { hasCode, limitExceeded, redact, type Transfer } from '../core/index.js'
import type { Network } from '../network/index.js'
import { exportCommit } from './export.js'
import { gitWords, NEEDS_FULL_FETCH } from './faults.js'
import { LOG_FORMAT } from './history.js'
import { type GitCall, runGit } from './process.js'
import { GitRemote } from './remote.js'
import { type GitDownload, type GitTransport, isCommitId, noSuchCommit, type RemoteRefs } from './transport.js'
import type { UserGitConfig } from './user-config.js'

const UNITS: Record<string, number> = { bytes: 1, KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30 }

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
export class SystemGit implements GitTransport {
  private readonly remote: GitRemote

  constructor(
    private readonly network: Network,
    config: UserGitConfig,
  ) {
    this.remote = new GitRemote(network, config)
  }

  async refs(repository: string, only?: string): Promise<RemoteRefs> {
    const after = only === undefined ? ['HEAD', 'refs/heads/*', 'refs/tags/*'] : [only]
    return parseRefs((await this.remote.run(repository, { before: ['ls-remote', '--symref'], after })).toString())
  }

  async log(repository: string, folder: string): Promise<Buffer> {
    const { settings } = this.network
    const local = this.scratchRepository(folder)
    const clone = ['clone', '--quiet', '--bare', '--template=', '--filter=tree:0']
    await this.remote.run(repository, { before: clone, after: [local.gitDir], gitDir: local.gitDir })
    const tooLong = (): Error => limitExceeded(settings, 'max_reply_bytes', `The history of ${redact(repository)}`)
    const plain = ['--no-show-signature', '--no-mailmap', '--no-color', '--no-notes', '--encoding=UTF-8']
    return runGit(['log', '--all', ...plain, `--format=${LOG_FORMAT}`], local, {
      maxBytes: settings.max_reply_bytes,
      tooLong,
    })
  }

  /** Commits, tags and trees, and no files where the server allows that. */
  async cloneHistory(repository: string, gitDir: string): Promise<void> {
    const clone = ['clone', '--quiet', '--bare', '--template=', '--filter=blob:none']
    await this.remote.run(repository, { before: clone, after: [gitDir], gitDir })
  }

  async download(
    repository: string,
    commit: string,
    folder: string,
    transfer: Transfer,
    retries?: number,
  ): Promise<GitDownload> {
    const local = this.scratchRepository(folder)
    const { gitDir } = local
    const format = commit.length === 64 ? 'sha256' : 'sha1'
    await runGit(['init', '--quiet', '--bare', '--template=', `--object-format=${format}`], local)
    const onProgress = (text: string): void => {
      const received = /Receiving objects:[^\r]*?([\d.]+) (bytes|[KMG]iB)/.exec(text)
      if (received) transfer.progress(Math.round(Number(received[1]) * (UNITS[received[2] ?? ''] ?? 1)))
    }
    const fetch = ['-c', 'fetch.unpackLimit=1', 'fetch', '--progress', '--no-tags', '--no-recurse-submodules']
    try {
      await this.remote.run(repository, {
        before: [...fetch, '--depth=1'],
        after: [commit],
        gitDir,
        onProgress,
        retries,
      })
    } catch (error) {
      if (!hasCode(error, 'GIT_FAILED') || !NEEDS_FULL_FETCH.test(gitWords(error))) throw error
      await this.remote.run(repository, {
        before: fetch,
        after: ['+refs/*:refs/remote/*'],
        gitDir,
        onProgress,
        retries,
      })
      await runGit(['cat-file', '-e', `${commit}^{commit}`], local).catch((cause: unknown) => {
        throw noSuchCommit(repository, commit, cause)
      })
    }
    return exportCommit(commit, folder, local, this.network.settings)
  }

  private scratchRepository(folder: string): GitCall & { gitDir: string } {
    const { env, signal } = this.network
    return { env: { ...env, GIT_NO_REPLACE_OBJECTS: '1' }, signal, gitDir: path.resolve(folder, 'git') }
  }
}
