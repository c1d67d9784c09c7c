import { hasCode, limitExceeded, redact, ZpmError } from '../../core/index.js'
import {
  basicAuthorization,
  type HttpClient,
  limitHint,
  type Network,
  RateLimited,
  rewriteUrl,
  type StreamedReply,
  statusError,
  TransientError,
  withoutLogin,
  withRetries,
} from '../../network/index.js'
import { AnonymousLimit, LIMITS_ANONYMOUS } from '../faults.js'
import { loginsFor } from '../logins.js'
import { badReply, NeedsSystemGit, PublicButLimited, RequestDeclined } from './faults.js'
import { encodeCommand, LENGTH_DIGITS, lineOf, packetsIn } from './packets.js'

export type ObjectFormat = 'sha1' | 'sha256'
type PacketReader<T> = (packets: AsyncIterable<Buffer>) => Promise<T>

const SERVICE = 'git-upload-pack'
const DISCOVERY = `/info/refs?service=${SERVICE}`
/** GitHub limits clients that have no token, and each of its tokens is one for git. */
const WANTS_LOGIN = /^https:\/\/github\.com\//i

/** A conversation with one repository, in git's protocol version 2 over HTTP. */
export class Session {
  private readonly capabilities = new Map<string, string>()
  /** The repository's URL, after its rewrites. */
  private readonly written: URL
  /** Where the repository is, after any redirect. It holds no login. */
  private base: string
  /** The login that the origin of `base` last accepted. */
  private authorization: string | undefined
  private isAssumed = false
  private isPublic = false
  private logsInUnasked: boolean

  private constructor(
    repository: string,
    private readonly network: Network,
    private readonly http: HttpClient,
  ) {
    this.written = new URL(rewriteUrl(repository, network.settings))
    this.logsInUnasked = WANTS_LOGIN.test(repository)
    this.base = withoutLogin(this.written).href.replace(/\/+$/, '')
  }

  static async open(repository: string, network: Network, http: HttpClient, retries?: number): Promise<Session> {
    const session = new Session(repository, network, http)
    const lines = await session.request(DISCOVERY, undefined, (packets) => session.linesIn(packets), retries)
    session.isPublic = session.authorization === undefined
    if (!lines.includes('version 2')) throw badReply("is not in version 2 of git's protocol")
    for (const line of lines) {
      const [name = '', value = ''] = line.split('=')
      session.capabilities.set(name, value)
    }
    return session
  }

  /**
   * A session that takes the server for a usual one, and so saves the request that asks. It waits out a limit on
   * requests, and retries nothing else: after another failure the caller goes on with `open`.
   */
  static assume(repository: string, network: Network, http: HttpClient): Session {
    const session = new Session(repository, network, http)
    session.isAssumed = true
    session.capabilities.set('fetch', 'shallow')
    return session
  }

  get objectFormat(): ObjectFormat {
    return this.capabilities.get('object-format') === 'sha256' ? 'sha256' : 'sha1'
  }

  canFetchWith(feature: 'shallow' | 'filter'): boolean {
    return this.capabilities.get('fetch')?.split(' ').includes(feature) ?? false
  }

  listRefs(prefixes: readonly string[]): Promise<string[]> {
    const args = ['symrefs', 'peel', ...prefixes.map((prefix) => `ref-prefix ${prefix}`)]
    return this.command('ls-refs', args, (packets) => this.linesIn(packets))
  }

  /** `read` starts afresh at each retry. */
  command<T>(name: string, args: readonly string[], read: PacketReader<T>, retries?: number): Promise<T> {
    const format = this.capabilities.has('object-format') ? [`object-format=${this.objectFormat}`] : []
    return this.request(`/${SERVICE}`, encodeCommand(name, format, args), read, retries)
  }

  private async linesIn(packets: AsyncIterable<Buffer>): Promise<string[]> {
    const { settings } = this.network
    const lines: string[] = []
    let bytes = 0
    for await (const data of packets) {
      bytes += LENGTH_DIGITS + data.length
      if (bytes > settings.max_reply_bytes)
        throw limitExceeded(settings, 'max_reply_bytes', `The reply from ${redact(this.base)}`)
      if (data.length > 0) lines.push(lineOf(data))
    }
    return lines
  }

  private request<T>(
    route: string,
    body: string | undefined,
    read: PacketReader<T>,
    retries = this.network.settings.retries,
  ): Promise<T> {
    return withRetries(this.network, this.base, retries, () =>
      this.loggingIn(() => this.send(route, body, read)).catch((error: unknown) => {
        if (!this.isAssumed || !(error instanceof TransientError) || error instanceof RateLimited) throw error
        throw new ZpmError(error.code, error.message, { cause: error })
      }),
    )
  }

  /** The values of the Authorization header that zpm has for where the repository now is. */
  private async logins(): Promise<string[]> {
    const base = new URL(this.base)
    const logins = await loginsFor(base.origin === this.written.origin ? this.written : base, this.network)
    return logins.map(basicAuthorization)
  }

  /**
   * Like git, it logs in only when it is turned away, since a token may be meant for a registry on the same origin. Where
   * it logs in unasked, a token that is refused must not spoil a public fetch.
   */
  private async loggingIn<T>(send: () => Promise<T>): Promise<T> {
    if (this.logsInUnasked) this.authorization ??= (await this.logins())[0]
    const tried = new Set<string | undefined>()
    let limit: RateLimited | undefined
    for (;;) {
      const { authorization } = this
      try {
        return await send()
      } catch (error) {
        tried.add(authorization)
        const isHidden = hasCode(error, 'NOT_FOUND') && authorization !== undefined
        const isLimited = error instanceof RateLimited && authorization === undefined
        if (isLimited) limit = error
        if (!isHidden && !isLimited && !hasCode(error, 'UNAUTHORIZED')) throw error
        const ways = [...(await this.logins()), ...(this.logsInUnasked ? [undefined] : [])]
        const untried = ways.filter((way) => !tried.has(way))
        this.authorization = untried[0]
        // A limit that no login lifts can still be waited out.
        if (untried.length === 0) throw limit ?? this.refusal(error as ZpmError, isHidden)
        if (this.authorization === undefined) this.logsInUnasked = false
      }
    }
  }

  private refusal(error: ZpmError, isHidden: boolean): ZpmError {
    // Hosts hide a repository from a token that may not read it, and a credential helper may have one that does.
    if (isHidden) return new NeedsSystemGit(error.code, error.message, { hint: error.hint })
    if (!this.isPublic || error.code !== 'UNAUTHORIZED' || error instanceof AnonymousLimit) return error
    const message = `${error.message}, though the repository is public: the host limits clients that have no token`
    return new PublicButLimited(error.code, message, { hint: limitHint(this.base) })
  }

  private send<T>(route: string, body: string | undefined, read: PacketReader<T>): Promise<T> {
    const expected = `application/x-${SERVICE}-${body === undefined ? 'advertisement' : 'result'}`
    const headers = {
      // Some hosts speak the protocol only to a client whose name starts like git's.
      'user-agent': 'git/2.0 (zpm)',
      'git-protocol': 'version=2',
      'accept-encoding': 'gzip',
      ...(body === undefined ? {} : { 'content-type': `application/x-${SERVICE}-request`, accept: expected }),
      ...(this.authorization === undefined ? {} : { authorization: this.authorization }),
    }
    return this.http.stream(new URL(this.base + route), { headers, body }, async (reply) => {
      if (route === DISCOVERY) this.followMove(reply)
      if ([401, 403, 404, 410].includes(reply.status)) throw statusError(reply.status, reply.url.href)
      if (reply.status !== 200) throw badReply(`has the status ${reply.status}`)
      if (!reply.contentType?.startsWith(expected)) throw badReply("is not in git's smart protocol")
      return read(packetsIn(reply.body)).catch((error: unknown) => {
        const isLimit = error instanceof RequestDeclined && LIMITS_ANONYMOUS.test(error.message)
        throw isLimit ? new AnonymousLimit(error.message, this.base) : error
      })
    })
  }

  /** A renamed repository redirects the first request, and the others go straight to its new place. */
  private followMove({ url }: StreamedReply): void {
    if (!url.href.endsWith(DISCOVERY)) return
    if (url.origin !== new URL(this.base).origin) this.authorization = undefined
    this.base = url.href.slice(0, -DISCOVERY.length)
  }
}
