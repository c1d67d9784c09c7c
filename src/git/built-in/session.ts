import { hasCode, limitExceeded, redact } from '../../core/index.js'
import {
  basicAuthorization,
  type HttpClient,
  type Network,
  type StreamedReply,
  statusError,
  withoutLogin,
  withRetries,
} from '../../network/index.js'
import { loginsFor } from '../logins.js'
import { badReply, NeedsSystemGit } from './faults.js'
import { encodeCommand, LENGTH_DIGITS, lineOf, packetsIn } from './packets.js'

export type ObjectFormat = 'sha1' | 'sha256'
type PacketReader<T> = (packets: AsyncIterable<Buffer>) => Promise<T>

const SERVICE = 'git-upload-pack'
const DISCOVERY = `/info/refs?service=${SERVICE}`

/** A conversation with one repository, in git's protocol version 2 over HTTP. */
export class Session {
  private readonly capabilities = new Map<string, string>()
  /** Where the repository is, after any redirect. It holds no login. */
  private base: string
  /** The login that the origin of `base` last accepted. */
  private authorization: string | undefined
  private isAssumed = false

  private constructor(
    private readonly written: URL,
    private readonly network: Network,
    private readonly http: HttpClient,
  ) {
    this.base = withoutLogin(written).href.replace(/\/+$/, '')
  }

  /** `url` has had its rewrites. */
  static async open(url: URL, network: Network, http: HttpClient): Promise<Session> {
    const session = new Session(url, network, http)
    const lines = await session.request(DISCOVERY, undefined, (packets) => session.linesIn(packets))
    if (!lines.includes('version 2')) throw badReply("is not in version 2 of git's protocol")
    for (const line of lines) {
      const [name = '', value = ''] = line.split('=')
      session.capabilities.set(name, value)
    }
    return session
  }

  /**
   * A session that takes the server for a usual one, and so saves the request that asks. It tries each command once and
   * with no login: after any failure the caller goes on with `open`.
   */
  static assume(url: URL, network: Network, http: HttpClient): Session {
    const session = new Session(url, network, http)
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
  command<T>(name: string, args: readonly string[], read: PacketReader<T>): Promise<T> {
    const format = this.capabilities.has('object-format') ? [`object-format=${this.objectFormat}`] : []
    return this.request(`/${SERVICE}`, encodeCommand(name, format, args), read)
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

  /** Like git, it logs in only when asked to: a token that is meant for a registry must not spoil a public fetch. */
  private async request<T>(route: string, body: string | undefined, read: PacketReader<T>): Promise<T> {
    if (this.isAssumed) return this.send(route, body, read)
    const { network } = this
    const refused = new Set<string>()
    for (;;) {
      const { authorization } = this
      try {
        return await withRetries(network, this.base, network.settings.retries, () => this.send(route, body, read))
      } catch (error) {
        // Hosts hide a repository from a token that may not read it, and a credential helper may have one that does.
        if (hasCode(error, 'NOT_FOUND') && authorization !== undefined)
          throw new NeedsSystemGit(error.code, error.message, { hint: error.hint })
        if (!hasCode(error, 'UNAUTHORIZED')) throw error
        if (authorization !== undefined) refused.add(authorization)
        const base = new URL(this.base)
        const logins = await loginsFor(base.origin === this.written.origin ? this.written : base, network)
        const next = logins.map(basicAuthorization).find((login) => !refused.has(login))
        if (next === undefined) throw error
        this.authorization = next
      }
    }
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
      return read(packetsIn(reply.body))
    })
  }

  /** A renamed repository redirects the first request, and the others go straight to its new place. */
  private followMove({ url }: StreamedReply): void {
    if (!url.href.endsWith(DISCOVERY)) return
    if (url.origin !== new URL(this.base).origin) this.authorization = undefined
    this.base = url.href.slice(0, -DISCOVERY.length)
  }
}
