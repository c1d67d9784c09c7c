import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import {
  hasCode,
  isHttpUrl,
  type Limiter,
  limitExceeded,
  limiter,
  memoized,
  redact,
  removeTree,
} from '../core/index.js'
import {
  type Authorities,
  certificatesIn,
  hasPrivateCa,
  type Network,
  offlineError,
  proxyFor,
  RateLimited,
  rewriteUrl,
  Trust,
  withoutLogin,
  withRetries,
} from '../network/index.js'
import { type GitSetup, gitSetup } from './environment.js'
import { AnonymousLimit, gitError } from './faults.js'
import { loginSetups, unaskedLogin } from './logins.js'
import { type GitCall, runGit } from './process.js'
import type { UserGitConfig } from './user-config.js'

export interface RemoteCommand extends Pick<GitCall, 'gitDir' | 'onProgress'> {
  /** The repository's URL goes between these arguments. */
  before: string[]
  after: string[]
  /** Takes the place of the setting. */
  retries?: number
}

/** The URL for git's arguments, which every user of the machine can read. An ssh user name is no secret. */
function publicAddress(url: URL, written: string): string {
  if (isHttpUrl(written)) return withoutLogin(url).href
  return url.password === '' ? written : Object.assign(new URL(url), { password: '' }).href
}

/** Runs the git commands that contact a repository, under the same rules as HTTP. */
export class GitRemote {
  private readonly inTurn = limiter(8)
  private readonly hostTurns = new Map<string, Limiter>()
  private readonly trust: Trust

  constructor(
    private readonly network: Network,
    private readonly userConfig: UserGitConfig,
  ) {
    this.trust = new Trust(network)
  }

  async run(
    repository: string,
    { retries = this.network.settings.retries, ...command }: RemoteCommand,
  ): Promise<Buffer> {
    const { network } = this
    const written = rewriteUrl(repository, network.settings)
    const url = new URL(written)
    if (network.settings.offline && url.protocol !== 'file:') throw offlineError(repository)
    const address = publicAddress(url, written)
    const env = this.userConfig.withConditional(network.env)
    const setup = gitSetup(url, { ...network, env }, url.protocol === 'ssh:' && this.hasOwnSsh())
    const attempt = (login: GitSetup): Promise<Buffer> =>
      this.once(address, command, login).catch(async (limit: unknown) => {
        const isLimit = limit instanceof AnonymousLimit || limit instanceof RateLimited
        const unasked = isLimit && (await unaskedLogin(url, setup, network))
        if (!unasked) throw limit
        return this.once(address, command, unasked).catch((error: unknown) => {
          const isMoved = hasCode(error, 'GIT_FAILED') && /error: 30\d/.test(error.message)
          throw isMoved || hasCode(error, 'UNAUTHORIZED') ? limit : error
        })
      })
    let refusal: unknown
    for (const login of await loginSetups(url, setup, network, this.userConfig)) {
      try {
        return await withRetries(network, address, retries, () => attempt(login))
      } catch (error) {
        if (!hasCode(error, 'UNAUTHORIZED', 'NOT_FOUND') || error instanceof AnonymousLimit) throw error
        refusal ??= error
      }
    }
    throw refusal
  }

  private once(address: string, { before, after, ...extra }: RemoteCommand, setup: GitSetup): Promise<Buffer> {
    const { settings, signal } = this.network
    const url = new URL(address)
    const proxied = isHttpUrl(address) && proxyFor(url, this.network) !== undefined
    const tooLong = (): Error => limitExceeded(settings, 'max_reply_bytes', `The reply from ${redact(address)}`)
    const run = ({ config, env }: GitSetup): Promise<Buffer> => {
      const args = [...config.flatMap((entry) => ['-c', entry]), ...before, '--', address, ...after]
      return runGit(args, { env, signal, ...extra }, { maxBytes: settings.max_reply_bytes, tooLong })
    }
    const inHostTurn = memoized(this.hostTurns, url.host, () => limiter(settings.connections_per_host))
    return this.trust.attempt((authorities) =>
      inHostTurn(() => this.inTurn(() => this.trusting(url, authorities, setup, run))).catch((cause: unknown) => {
        throw gitError(cause, url, proxied)
      }),
    )
  }

  /** Git takes one file of authorities in place of its own, so a private CA goes into a file with all the others. */
  private async trusting(
    url: URL,
    authorities: Authorities,
    setup: GitSetup,
    run: (setup: GitSetup) => Promise<Buffer>,
  ): Promise<Buffer> {
    if (url.protocol !== 'https:' || !hasPrivateCa(this.network)) return run(setup)
    const certificates = await authorities.asPem()
    const own = setup.env.GIT_SSL_CAINFO || this.userConfig.get('--path', '--get-urlmatch', 'http.sslCAInfo', url.href)
    const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-ca-'))
    try {
      const file = path.join(folder, 'bundle.pem')
      fs.writeFileSync(file, `${[...certificates, ...certificatesIn(own)].join('\n')}\n`)
      return await run({
        config: [...setup.config, 'http.schannelUseSSLCAInfo=true'],
        env: { GIT_PROXY_SSL_CAINFO: file, ...setup.env, GIT_SSL_CAINFO: file },
      })
    } finally {
      removeTree(folder)
    }
  }

  private hasOwnSsh(): boolean {
    const { env } = this.network
    return Boolean(env.GIT_SSH_COMMAND || env.GIT_SSH || this.userConfig.get('--get', 'core.sshCommand'))
  }
}
