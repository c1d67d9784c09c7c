import { type Environment, memoized, type Reporter, type Settings } from '../../core/index.js'
import { longestPrefix, onOrigin } from './addresses.js'
import { parseAuthVariable } from './auth-variable.js'
import { findMachine, type NetrcMachine, readNetrc } from './netrc.js'
import { SavedLogins } from './saved-logins.js'
import type { Credential } from './secret.js'
import { allowPlainHttpHint, maySendSecret } from './transport.js'

const isHttp = ({ protocol }: URL): boolean => protocol === 'https:' || protocol === 'http:'

/** GitHub serves private downloads only from its API, which takes the tokens of the site. */
function siteOfApi(url: URL): URL | undefined {
  const repository = url.origin === 'https://api.github.com' ? /^\/repos(\/.+)/.exec(url.pathname)?.[1] : undefined
  return repository === undefined ? undefined : new URL(`https://github.com${repository}`)
}

/** Finds what to send to an address: from ZPM_AUTH, else a saved login, else .netrc. Reads nothing until asked. */
export class Credentials {
  private readonly saved: SavedLogins
  private readonly sendable = new Map<string, boolean>()
  private readonly logins = new Map<string, Promise<Credential | undefined>>()
  private variable: Map<string, Credential> | undefined
  private machines: NetrcMachine[] | undefined

  constructor(
    private readonly settings: Settings,
    private readonly env: Environment,
    private readonly reporter: Reporter,
  ) {
    this.saved = new SavedLogins(settings, env, reporter)
  }

  /** Whether any source has an entry, even one that `for` would withhold. Never touches the keychain. */
  has(url: URL): boolean {
    return isHttp(url) && this.hasOwn(this.ownerOf(url))
  }

  /** Only for this URL: ask again after a redirect. */
  async for(asked: URL): Promise<Credential | undefined> {
    if (!isHttp(asked)) return undefined
    const url = this.ownerOf(asked)
    if (!memoized(this.sendable, url.origin, () => this.maySend(url))) return undefined
    const saved = this.savedAddress(url)
    const given = this.fromVariable()
    // A login for this very path comes before an entry of the variable that is for another.
    const hasOwnLogin = saved !== url.origin && longestPrefix(this.saved.addresses(), url) !== undefined
    const entry = longestPrefix(given.keys(), url) ?? (hasOwnLogin ? undefined : onOrigin(given.keys(), url)[0])
    if (entry !== undefined) return given.get(entry)
    const login =
      saved === undefined ? undefined : await memoized(this.logins, saved, () => this.saved.credential(saved))
    return login ?? findMachine(this.netrc(), url)?.credential
  }

  private ownerOf(url: URL): URL {
    const site = siteOfApi(url)
    return site === undefined || this.hasOwn(url) ? url : site
  }

  private hasOwn(url: URL): boolean {
    const found =
      onOrigin(this.fromVariable().keys(), url)[0] ?? this.savedAddress(url) ?? findMachine(this.netrc(), url)
    return found !== undefined
  }

  /** Where no path fits, the origin's first login serves. */
  private savedAddress(url: URL): string | undefined {
    const addresses = this.saved.addresses()
    return longestPrefix(addresses, url) ?? onOrigin(addresses, url)[0]
  }

  /** Whether the origin has credentials that may be sent. Warns of any that are withheld. */
  private maySend(url: URL): boolean {
    if (!this.has(url)) {
      if (this.netrc().some(({ hostname, port }) => hostname === url.hostname && port === undefined)) {
        this.reporter.warn(
          `The .netrc entry for ${url.hostname} was withheld from port ${url.port}. To send it, add one for \`machine ${url.host}\``,
        )
      }
      return false
    }
    if (!maySendSecret(url, this.settings)) {
      this.reporter.warn(
        `The credentials for ${url.origin} were withheld, because plain HTTP would expose them. ${allowPlainHttpHint(url, this.settings)}`,
      )
      return false
    }
    return true
  }

  private fromVariable(): Map<string, Credential> {
    this.variable ??= parseAuthVariable(this.env.ZPM_AUTH ?? '', this.reporter)
    return this.variable
  }

  private netrc(): NetrcMachine[] {
    this.machines ??= readNetrc(this.env, this.reporter)
    return this.machines
  }
}
