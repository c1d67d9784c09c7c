import fs from 'node:fs'
import path from 'node:path'
import { hasCode, isHttpUrl, memoized, redact, removeTree, type Transfer, waitingFor, ZpmError } from '../core/index.js'
import { type HttpClient, type Network, rewriteUrl } from '../network/index.js'
import { BuiltInGit } from './built-in/client.js'
import { NeedsSystemGit, PublicButLimited } from './built-in/faults.js'
import { AnonymousLimit } from './faults.js'
import { SystemGit } from './system-git.js'
import { type GitDownload, type GitTransport, isCommitId, type RemoteRefs } from './transport.js'
import { UserGitConfig } from './user-config.js'
import { adoptClone, makeUpRepository } from './work-tree.js'

function emptied(folder: string): string {
  removeTree(folder)
  fs.mkdirSync(folder, { recursive: true })
  return folder
}

/** Refs, history and files of repositories, by the built-in client or the system's git. See docs/reference/network.md#git. */
export class GitClient {
  readonly userConfig: UserGitConfig
  private readonly listings = new Map<string, Promise<RemoteRefs>>()
  private readonly builtIn: GitTransport
  private readonly system: SystemGit
  /** Repositories that the built-in client has failed at. */
  private readonly leftToSystem = new Set<string>()

  /** The user's `includeIf` conditions are judged for the repository that holds `project`. */
  constructor(
    private readonly network: Network,
    http: HttpClient,
    project?: string,
  ) {
    this.builtIn = new BuiltInGit(network, http)
    this.userConfig = new UserGitConfig(network.env, project)
    this.system = new SystemGit(network, this.userConfig)
  }

  refs(repository: string): Promise<RemoteRefs> {
    return memoized(this.listings, repository, () => this.using(repository, (git) => git.refs(repository)))
  }

  /** The commit that a URL's fragment selects, by Zig's rule: a branch beats a tag, and none means `HEAD`. */
  async resolve(repository: string, ref = 'HEAD'): Promise<string> {
    if (isCommitId(ref)) return ref.toLowerCase()
    const { commits } = /^refs\/(?!heads\/|tags\/)/.test(ref)
      ? await this.using(repository, (git) => git.refs(repository, ref))
      : await this.refs(repository)
    const commit = commits.get(ref) ?? commits.get(`refs/heads/${ref}`) ?? commits.get(`refs/tags/${ref}`)
    if (commit !== undefined) return commit
    throw new ZpmError('NOT_FOUND', `${redact(repository)} has no branch or tag named ${ref}`, {
      hint: 'Name a branch, a tag or a commit id after the #',
    })
  }

  /** The text that `History` reads. `folder` is created. */
  async log(repository: string, folder: string): Promise<Buffer> {
    const refs = await this.refs(repository)
    return this.using(repository, (git) => git.log(repository, emptied(folder), refs))
  }

  /** Fetches one commit, and writes it as a tar file inside `folder`, which it creates. */
  download(
    repository: string,
    commit: string,
    folder: string,
    transfer: Transfer,
    retries?: number,
  ): Promise<GitDownload> {
    return this.using(repository, (git) => git.download(repository, commit, emptied(folder), transfer, retries))
  }

  /** Whether the user's git settings send this http(s) repository to another address. */
  isSentElsewhere(repository: string): boolean {
    return this.userConfig.redirects(rewriteUrl(repository, this.network.settings))
  }

  /** Makes `folder`, which has the files of `ref`, a checkout of it. This needs the system's git. */
  async addHistory(repository: string, ref: string | undefined, folder: string): Promise<void> {
    const commit = await this.resolve(repository, ref)
    const clone = this.system.cloneHistory(repository, path.resolve(folder, '.git'))
    await waitingFor(this.network.reporter, `git at ${redact(repository)}`, clone)
    await adoptClone(folder, commit, this.network)
  }

  /** Makes `folder` a repository with one commit, for sources that come with none. */
  makeUpHistory(folder: string, tag: string | undefined): Promise<void> {
    return makeUpRepository(folder, tag, this.network)
  }

  private async using<T>(repository: string, task: (git: GitTransport) => Promise<T>): Promise<T> {
    const address = rewriteUrl(repository, this.network.settings)
    const bySystem = (): Promise<T> => waitingFor(this.network.reporter, `git at ${redact(address)}`, task(this.system))
    if (!isHttpUrl(address) || this.leftToSystem.has(repository) || this.userConfig.changesRequestsTo(address))
      return bySystem()
    try {
      return await task(this.builtIn)
    } catch (error) {
      if (!this.gitMayDoBetter(error, address) || !this.userConfig.hasGit) throw error
      this.leftToSystem.add(repository)
      return bySystem()
    }
  }

  private gitMayDoBetter(error: unknown, address: string): boolean {
    if (error instanceof AnonymousLimit) return false
    // Nobody should be asked for a password for a public repository.
    if (error instanceof PublicButLimited) return this.userConfig.hasCredentialHelper(address)
    if (hasCode(error, 'TLS_FAILED')) return this.userConfig.hasTlsSettings
    // Git has more ways to log in: credential helpers, .netrc, and a prompt.
    return error instanceof NeedsSystemGit || hasCode(error, 'UNAUTHORIZED')
  }
}
