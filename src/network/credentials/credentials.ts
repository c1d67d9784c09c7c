import { type Environment, memoized, type Reporter, type Settings } from '../../core/index.js'
import { parseAuthVariable } from './auth-variable.js'
import { findMachine, type NetrcMachine, readNetrc } from './netrc.js'
import { SavedLogins } from './saved-logins.js'
import type { Credential } from './secret.js'
import { allowPlainHttpHint, maySendSecret } from './transport.js'

const isHttp = ({ protocol }: URL): boolean => protocol === 'https:' || protocol === 'http:'

/** Finds what to send to an origin: from ZPM_AUTH, else a saved login, else .netrc. Reads nothing until asked. */
export class Credentials {
  private readonly saved: SavedLogins
  private readonly answers = new Map<string, Promise<Credential | undefined>>()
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
    if (!isHttp(url)) return false
    return (this.fromVariable(url) ?? this.saved.entry(url.origin) ?? findMachine(this.netrc(), url)) !== undefined
  }

  /** Only for this exact origin: ask again after a redirect. */
  async for(url: URL): Promise<Credential | undefined> {
    return isHttp(url) ? memoized(this.answers, url.origin, () => this.lookUp(url)) : undefined
  }

  private async lookUp(url: URL): Promise<Credential | undefined> {
    if (!this.has(url)) {
      if (this.netrc().some(({ hostname, port }) => hostname === url.hostname && port === undefined)) {
        this.reporter.warn(
          `The .netrc entry for ${url.hostname} was withheld from port ${url.port}. To send it, add one for \`machine ${url.host}\``,
        )
      }
      return undefined
    }
    if (!maySendSecret(url, this.settings)) {
      this.reporter.warn(
        `The credentials for ${url.origin} were withheld, because plain HTTP would expose them. ${allowPlainHttpHint(url, this.settings)}`,
      )
      return undefined
    }
    return (
      this.fromVariable(url) ?? (await this.saved.credential(url.origin)) ?? findMachine(this.netrc(), url)?.credential
    )
  }

  private fromVariable(url: URL): Credential | undefined {
    this.variable ??= parseAuthVariable(this.env.ZPM_AUTH ?? '', this.reporter)
    return this.variable.get(url.origin)
  }

  private netrc(): NetrcMachine[] {
    this.machines ??= readNetrc(this.env, this.reporter)
    return this.machines
  }
}
