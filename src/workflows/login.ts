import {
  hasCode,
  isHttpUrl,
  registerSecret,
  resolveSettings,
  SILENT_REPORTER,
  toZpmError,
  ZpmError,
} from '../core/index.js'
import {
  addressOf,
  allowPlainHttpHint,
  Credentials,
  isToken,
  longestPrefix,
  maySendSecret,
  onOrigin,
  SavedLogins,
  type Storage,
} from '../network/index.js'
import { type Context, findWorkspaceRoot, settingLayers } from '../project/index.js'
import { NpmAccount } from '../registry-client/index.js'

export type LoginSecret = { token: string } | { username: string; password: string }

export interface LoginOptions {
  url?: string
  /** Keep the token in the file, and leave the keychain alone. */
  file?: boolean
  /** Called only once the address is accepted and there is a place for the token. */
  readSecret(registry: string): Promise<LoginSecret>
  /** Asks whether the file will do, when the keychain will not. */
  offerFile?(problem: string, file: string): Promise<boolean>
}

export interface LoginResult {
  origin: string
  /** The path on that origin that the login is for, if it is for one. */
  path?: string
  username: string | null
  storage: Storage
  file: string
}

export interface LogoutResult {
  origin: string
  /** False if there was no saved login. */
  removed: boolean
  /** Whether the registry accepted the request to revoke the token. */
  revoked: boolean
}

function projectRegistry({ env, cwd }: Context): string | undefined {
  try {
    return resolveSettings(settingLayers({}, env, cwd, findWorkspaceRoot(cwd), SILENT_REPORTER), env).registry
  } catch {
    return undefined
  }
}

/** The address without its final slash. The context must be standalone, so that no manifest can direct a password. */
function registryFor(context: Context, typed: string | undefined, command: string): string {
  if (context.root !== undefined) throw new RangeError(`${command} needs a standalone context`)
  const address = typed ?? context.settings.registry
  if (address === undefined) {
    const named = projectRegistry(context)
    if (named !== undefined && isHttpUrl(named)) {
      throw new ZpmError('NO_REGISTRY', `Only the project's manifest names the registry ${named}`, {
        hint: `If you trust it, type it out: \`zpm ${command} ${named}\``,
      })
    }
    throw new ZpmError('NO_REGISTRY', 'No registry is set', {
      hint: `Run \`zpm ${command} <url>\`, or \`zpm config set registry <url>\``,
    })
  }
  if (!isHttpUrl(address) || !URL.canParse(address)) {
    // What was typed is not repeated: it may be a token in the wrong place.
    const problem = typed === undefined ? `The registry ${address} is a folder` : 'The address is not an http(s) URL'
    throw new ZpmError('USAGE', problem, { hint: `Run \`zpm ${command} https://<host>\`. A folder needs no login` })
  }
  const url = new URL(address)
  if (typed !== undefined && (url.username || url.password)) {
    throw new ZpmError('USAGE', 'The address must not hold credentials', {
      hint: 'Leave them out. `zpm login` asks for them, or reads them from stdin',
    })
  }
  return url.origin + url.pathname.replace(/\/+$/, '')
}

async function obtainToken(
  context: Context,
  registry: string,
  secret: LoginSecret,
): Promise<{ token: string; username?: string; registry?: string }> {
  if ('token' in secret) {
    if (!isToken(secret.token)) {
      throw new ZpmError('USAGE', 'The token is empty, or has a character that no token holds', {
        hint: 'Give the token alone, or user:password, on one line',
      })
    }
    registerSecret(secret.token)
    return secret
  }
  const { username, password } = secret
  if (username === '' || password === '') {
    throw new ZpmError('USAGE', `The ${username ? 'password' : 'user name'} is empty`, {
      hint: 'Run it again with one',
    })
  }
  return {
    token: await new NpmAccount(registry, context.fetcher.http, context).logIn(username, password),
    username,
    registry,
  }
}

export async function login(context: Context, options: LoginOptions): Promise<LoginResult> {
  const { settings, env, reporter } = context
  const registry = registryFor(context, options.url, 'login')
  const url = new URL(registry)
  const { origin } = url
  if (!maySendSecret(url, settings)) {
    throw new ZpmError('USAGE', `Plain HTTP would expose your credentials on the way to ${origin}`, {
      hint: allowPlainHttpHint(url, settings),
    })
  }
  const saved = new SavedLogins(settings, env, reporter)
  // A login that is kept under the bare origin, and came from this registry, is renewed in its place.
  const address = saved.entry(origin)?.registry === registry ? origin : addressOf(url)
  const inKeychain = async (work: () => Promise<void>): Promise<boolean> => {
    try {
      await work()
      return true
    } catch (error) {
      if (hasCode(error, 'KEYCHAIN_UNAVAILABLE') && (await options.offerFile?.(error.message, saved.file))) return false
      throw error
    }
  }
  const hasKeychain = !options.file && (await inKeychain(() => saved.checkKeychain(address)))
  const entry = await obtainToken(context, registry, await options.readSecret(registry))
  const storage = hasKeychain && (await inKeychain(() => saved.save(address, entry, 'keychain'))) ? 'keychain' : 'file'
  if (storage === 'file') await saved.save(address, entry, storage)
  const path = address.slice(origin.length)
  return { origin, ...(path ? { path } : {}), username: entry.username ?? null, storage, file: saved.file }
}

/** A token that the user made elsewhere may have other uses, so only one that `login` obtained is revoked. */
async function revoke(context: Context, saved: SavedLogins, address: string): Promise<boolean> {
  const registry = saved.entry(address)?.registry
  if (registry === undefined) return false
  try {
    const credential = maySendSecret(new URL(address), context.settings) ? await saved.credential(address) : undefined
    if (credential) await new NpmAccount(registry, context.fetcher.http, context).revoke(credential)
    else context.reporter.warn('The token was not revoked, and stays valid on the server')
    return credential !== undefined
  } catch (error) {
    context.reporter.warn(`The token was not revoked, and may stay valid on the server. ${toZpmError(error).message}`)
    return false
  }
}

/** The login that `url` lies under. A bare origin also names its only login. */
function loginNamedBy(url: URL, saved: SavedLogins): string | undefined {
  const addresses = onOrigin(saved.addresses(), url)
  const covering = longestPrefix(addresses, url)
  if (covering !== undefined || addressOf(url) !== url.origin) return covering
  if (addresses.length < 2) return addresses[0]
  throw new ZpmError('USAGE', `${url.origin} has ${addresses.length} saved logins`, {
    details: addresses,
    hint: 'Give `zpm logout` the address of one',
  })
}

export async function logout(context: Context, address?: string): Promise<LogoutResult> {
  const url = new URL(registryFor(context, address, 'logout'))
  const saved = new SavedLogins(context.settings, context.env, context.reporter)
  const named = loginNamedBy(url, saved)
  const revoked = named !== undefined && (await revoke(context, saved, named))
  if (named !== undefined) await saved.forget(named)
  const others = onOrigin(saved.addresses(), url)
  if (others.length > 0) context.reporter.warn(`A login is still saved for ${others.join(' and ')}`)
  else if (new Credentials(context.settings, context.env, context.reporter).has(url)) {
    context.reporter.warn(`ZPM_AUTH or .netrc still has credentials for ${url.origin}`)
  }
  return { origin: url.origin, removed: named !== undefined, revoked }
}

export async function whoami(context: Context, address?: string): Promise<{ registry: string; username: string }> {
  const registry = registryFor(context, address, 'whoami')
  const credential = await context.fetcher.credentials.for(new URL(registry))
  if (credential === undefined) {
    throw new ZpmError('UNAUTHORIZED', `You are not logged in to ${registry}`, {
      hint: `Run \`zpm login ${registry}\`, or set ZPM_AUTH`,
    })
  }
  return { registry, username: await new NpmAccount(registry, context.fetcher.http, context).whoami(credential) }
}
