import fs from 'node:fs'
import path from 'node:path'
import { hasCode, limitExceeded, memoized, redact, type Transfer, ZpmError } from '../core/index.js'
import type { Network } from '../network/index.js'
import { exportCommit } from './export.js'
import { gitWords, NEEDS_FULL_FETCH } from './faults.js'
import { LOG_FORMAT } from './history.js'
import { type GitCall, runGit } from './process.js'
import { GitRemote } from './remote.js'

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
  private readonly remote: GitRemote

  constructor(private readonly network: Network) {
    this.remote = new GitRemote(network)
  }

  refs(repository: string): Promise<RemoteRefs> {
    return memoized(this.listings, repository, async () => {
      const after = ['HEAD', 'refs/heads/*', 'refs/tags/*']
      const listing = await this.remote.run(repository, { before: ['ls-remote', '--symref'], after })
      return parseRefs(listing.toString())
    })
  }

  /** The commit that a URL's fragment selects, by Zig's rule: a branch beats a tag, and none means `HEAD`. */
  async resolve(repository: string, ref = 'HEAD'): Promise<string> {
    if (isCommitId(ref)) return ref.toLowerCase()
    const { commits } = /^refs\/(?!heads\/|tags\/)/.test(ref)
      ? parseRefs((await this.remote.run(repository, { before: ['ls-remote'], after: [ref] })).toString())
      : await this.refs(repository)
    const commit = commits.get(ref) ?? commits.get(`refs/heads/${ref}`) ?? commits.get(`refs/tags/${ref}`)
    if (commit !== undefined) return commit
    throw new ZpmError('NOT_FOUND', `${redact(repository)} has no branch or tag named ${ref}`, {
      hint: 'Name a branch, a tag or a commit id after the #',
    })
  }

  /** The text that `History` reads. Only commits are fetched, where the server allows that. `folder` is created. */
  async log(repository: string, folder: string): Promise<Buffer> {
    fs.mkdirSync(folder, { recursive: true })
    const { env, signal, settings } = this.network
    const clone = ['clone', '--quiet', '--bare', '--template=', '--filter=tree:0']
    await this.remote.run(repository, { before: clone, after: ['git'], cwd: folder })
    const tooLong = (): Error => limitExceeded(settings, 'max_reply_bytes', `The history of ${redact(repository)}`)
    return runGit(
      [
        '--git-dir',
        'git',
        'log',
        '--all',
        '--no-show-signature',
        '--no-mailmap',
        '--no-color',
        `--format=${LOG_FORMAT}`,
      ],
      { env: { ...env, GIT_NO_REPLACE_OBJECTS: '1' }, signal, cwd: folder },
      { maxBytes: settings.max_reply_bytes, tooLong },
    )
  }

  /** Fetches one commit, and writes it as a tar file inside `folder`, which it creates. */
  async download(repository: string, commit: string, folder: string, transfer: Transfer): Promise<GitDownload> {
    fs.mkdirSync(folder, { recursive: true })
    const { env, signal, settings } = this.network
    const local: GitCall = { env: { ...env, GIT_NO_REPLACE_OBJECTS: '1' }, signal, cwd: folder }
    const format = commit.length === 64 ? 'sha256' : 'sha1'
    await runGit(['init', '--quiet', '--bare', '--template=', `--object-format=${format}`, 'git'], local)
    const bare = ['--git-dir', path.join(folder, 'git')]
    const onProgress = (text: string): void => {
      const received = /Receiving objects:[^\r]*?([\d.]+) (bytes|[KMG]iB)/.exec(text)
      if (received) transfer.progress(Math.round(Number(received[1]) * (UNITS[received[2] ?? ''] ?? 1)))
    }
    const fetch = [...bare, '-c', 'fetch.unpackLimit=1', 'fetch', '--progress', '--no-tags', '--no-recurse-submodules']
    try {
      await this.remote.run(repository, { before: [...fetch, '--depth=1'], after: [commit], cwd: folder, onProgress })
    } catch (error) {
      if (!hasCode(error, 'GIT_FAILED') || !NEEDS_FULL_FETCH.test(gitWords(error))) throw error
      await this.remote.run(repository, { before: fetch, after: ['+refs/*:refs/remote/*'], cwd: folder, onProgress })
      await runGit([...bare, 'cat-file', '-e', `${commit}^{commit}`], local).catch((cause: unknown) => {
        const hint = 'Its history may have been rewritten. Pin a commit that it has'
        throw new ZpmError('NOT_FOUND', `${redact(repository)} has no commit ${commit}`, { hint, cause })
      })
    }
    const file = path.join(folder, 'commit.tar')
    const inRepository = { ...local, cwd: path.join(folder, 'git') }
    return { file, submodules: await exportCommit(commit, file, inRepository, settings) }
  }
}
