import { type Environment, hasCode, type Reporter, type Settings, systemCode, toZpmError } from '../../core/index.js'
import { Keychain } from './keychain.js'
import { type LoginEntry, loginFile, readLogins, writeLogin } from './login-file.js'
import { type Credential, fromToken } from './secret.js'

export type Storage = 'keychain' | 'file'

const LONGEST_WAIT_SECONDS = 300

/** What `zpm login` keeps. The file lists every address, so one that it does not list never touches the keychain. */
export class SavedLogins {
  readonly file: string
  private readonly keychain: Keychain
  private entries: Map<string, LoginEntry> | undefined

  constructor(
    settings: Settings,
    env: Environment,
    private readonly reporter: Reporter,
  ) {
    this.file = loginFile(env)
    this.keychain = new Keychain(env, Math.min(settings.idle_timeout || LONGEST_WAIT_SECONDS, LONGEST_WAIT_SECONDS))
  }

  entry(address: string): LoginEntry | undefined {
    return this.all().get(address)
  }

  addresses(): string[] {
    return [...this.all().keys()]
  }

  /** A file that another user saved, as `sudo zpm login` does, must not stop public downloads. */
  private readableLogins(): Map<string, LoginEntry> {
    try {
      return readLogins(this.file)
    } catch (error) {
      if (systemCode(error) !== 'EACCES') throw error
      this.reporter.warn(`The saved logins are ignored. ${toZpmError(error).message}`)
      return new Map()
    }
  }

  /** A keychain that fails is a warning: what is asked for may be public, or .netrc may serve. */
  async credential(address: string): Promise<Credential | undefined> {
    const entry = this.entry(address)
    if (entry === undefined) return undefined
    try {
      const token = entry.token ?? (await this.keychain.get(address))
      if (token !== undefined) return fromToken(token, entry.username)
      this.reporter.warn(
        `The keychain gave no token for ${address}, and may be locked. Unlock it, or run \`zpm login ${address}\``,
      )
    } catch (error) {
      if (!hasCode(error, 'KEYCHAIN_UNAVAILABLE')) throw error
      this.reporter.warn(`The login for ${address} was not read. ${error.message}`)
    }
    return undefined
  }

  /** Throws KEYCHAIN_UNAVAILABLE if no keychain answers. One that needs unlocking passes, and fails at `save`. */
  async checkKeychain(address: string): Promise<void> {
    await this.keychain.get(address)
  }

  async save(address: string, login: LoginEntry & { token: string }, storage: Storage): Promise<void> {
    if (storage === 'keychain') await this.keychain.set(address, login.token)
    else await this.clearKeychain(address)
    this.write(address, storage === 'keychain' ? { ...login, token: undefined } : login)
  }

  async forget(address: string): Promise<void> {
    await this.clearKeychain(address)
    this.write(address, undefined)
  }

  private all(): Map<string, LoginEntry> {
    this.entries ??= this.readableLogins()
    return this.entries
  }

  private write(address: string, entry: LoginEntry | undefined): void {
    writeLogin(this.file, address, entry)
    this.entries = undefined
  }

  private async clearKeychain(address: string): Promise<void> {
    const entry = this.entry(address)
    if (entry === undefined || entry.token !== undefined) return
    if (await this.keychain.delete(address).catch(() => false)) return
    this.reporter.warn(`The keychain may still hold a token for ${address}, under the name zpm. zpm no longer uses it`)
  }
}
