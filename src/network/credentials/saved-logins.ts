import { type Environment, hasCode, type Reporter, type Settings, systemCode, toZpmError } from '../../core/index.js'
import { Keychain } from './keychain.js'
import { type LoginEntry, loginFile, readLogins, writeLogin } from './login-file.js'
import { type Credential, fromToken } from './secret.js'

export type Storage = 'keychain' | 'file'

const LONGEST_WAIT_SECONDS = 300

/** What `zpm login` keeps. The file lists every origin, so one that it does not list never touches the keychain. */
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

  entry(origin: string): LoginEntry | undefined {
    this.entries ??= this.readableLogins()
    return this.entries.get(origin)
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
  async credential(origin: string): Promise<Credential | undefined> {
    const entry = this.entry(origin)
    if (entry === undefined) return undefined
    try {
      const token = entry.token ?? (await this.keychain.get(origin))
      if (token !== undefined) return fromToken(token, entry.username)
      this.reporter.warn(
        `The keychain gave no token for ${origin}, and may be locked. Unlock it, or run \`zpm login ${origin}\``,
      )
    } catch (error) {
      if (!hasCode(error, 'KEYCHAIN_UNAVAILABLE')) throw error
      this.reporter.warn(`The login for ${origin} was not read. ${error.message}`)
    }
    return undefined
  }

  /** Throws KEYCHAIN_UNAVAILABLE if no keychain answers. One that needs unlocking passes, and fails at `save`. */
  async checkKeychain(origin: string): Promise<void> {
    await this.keychain.get(origin)
  }

  async save(origin: string, login: LoginEntry & { token: string }, storage: Storage): Promise<void> {
    if (storage === 'keychain') await this.keychain.set(origin, login.token)
    else await this.clearKeychain(origin)
    this.write(origin, storage === 'keychain' ? { ...login, token: undefined } : login)
  }

  async forget(origin: string): Promise<void> {
    await this.clearKeychain(origin)
    this.write(origin, undefined)
  }

  private write(origin: string, entry: LoginEntry | undefined): void {
    writeLogin(this.file, origin, entry)
    this.entries = undefined
  }

  private async clearKeychain(origin: string): Promise<void> {
    const entry = this.entry(origin)
    if (entry === undefined || entry.token !== undefined) return
    if (await this.keychain.delete(origin).catch(() => false)) return
    this.reporter.warn(`The keychain may still hold a token for ${origin}, under the name zpm. zpm no longer uses it`)
  }
}
