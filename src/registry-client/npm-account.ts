import { ZpmError } from '../core/index.js'
import {
  type Credential,
  fromPassword,
  fromToken,
  type HttpClient,
  type HttpReply,
  type Network,
  proxyWouldExposeToken,
} from '../network/index.js'
import { refusal } from './refusal.js'
import { asObject, asText } from './registry.js'

const OWN_ORIGIN = { anonymous: true, otherOrigins: [] }

/** Never quotes the reply, which may hold a token that nothing masks yet. */
function replyText(reply: HttpReply, name: string): string | undefined {
  try {
    return asText(asObject(JSON.parse(reply.body.toString()))[name])
  } catch {
    return undefined
  }
}

/** The npm protocol's calls about a user. Each sends only the credential that it is given. */
export class NpmAccount {
  constructor(
    private readonly registry: string,
    private readonly http: HttpClient,
    surroundings: Pick<Network, 'settings' | 'env'>,
  ) {
    const url = new URL(registry)
    if (proxyWouldExposeToken(url, surroundings)) {
      throw new ZpmError('USAGE', `A proxy would see your credentials on the way to ${url.origin}`, {
        hint: `Use https, or add ${url.hostname} to NO_PROXY`,
      })
    }
  }

  /** Trades a password for a token. A registry that is open to new users creates this one. */
  async logIn(name: string, password: string): Promise<string> {
    const id = `org.couchdb.user:${name}`
    const url = `${this.registry}/-/user/org.couchdb.user:${encodeURIComponent(name)}`
    const body = JSON.stringify({ _id: id, name, password, type: 'user', roles: [] })
    const { authorization } = fromPassword(name, password)
    const headers = { 'content-type': 'application/json', accept: 'application/json', authorization }
    const reply = await this.http.request(url, { method: 'PUT', headers, body, ...OWN_ORIGIN })
    const token = reply.status < 300 ? replyText(reply, 'token') : undefined
    if (token !== undefined && /^[!-~]+$/.test(token)) return fromToken(token, name).password
    const byToken = `give a token to \`zpm login ${this.registry} --token-stdin\``
    const problem = reply.status < 300 ? `${this.registry} gave no token` : refusal(reply, this.registry).message
    if ([401, 403, 409].includes(reply.status)) {
      throw new ZpmError('UNAUTHORIZED', problem, { hint: `Check the user name and password, or ${byToken}` })
    }
    throw new ZpmError('FETCH_FAILED', problem, {
      hint: `If it is not an npm registry with password login, ${byToken}`,
    })
  }

  async revoke({ authorization, password }: Credential): Promise<void> {
    const url = `${this.registry}/-/user/token/${encodeURIComponent(password)}`
    const reply = await this.http.request(url, { method: 'DELETE', headers: { authorization }, ...OWN_ORIGIN })
    if (reply.status >= 300) throw refusal(reply, this.registry)
  }

  async whoami({ authorization }: Credential): Promise<string> {
    const headers = { accept: 'application/json', authorization }
    const reply = await this.http.request(`${this.registry}/-/whoami`, { headers, ...OWN_ORIGIN })
    if (reply.redirectsTo || reply.status === 404) {
      throw new ZpmError('NOT_FOUND', `${this.registry} does not say whom a token belongs to (HTTP ${reply.status})`, {
        hint: 'Not every registry does. Try the token with `zpm info <name>`',
      })
    }
    if (reply.status !== 200) throw refusal(reply, this.registry)
    const username = replyText(reply, 'username')
    if (username) return username
    throw new ZpmError('UNAUTHORIZED', `${this.registry} does not recognise your credentials`, {
      hint: `Run \`zpm login ${this.registry}\`. An entry in ZPM_AUTH comes before a saved login`,
    })
  }
}
