import { Args, Flags } from '@oclif/core'
import { ZpmError } from '../../core/index.js'
import { type LoginSecret, login, logout, whoami } from '../../workflows/index.js'
import { jsonFlag, registryFlag, ZpmCommand } from '../command.js'
import { ask, canPrompt, readSecret } from '../prompt.js'

/** Without `ignoreStdin`, oclif would take a piped secret for the address. */
const urlArgument = {
  url: Args.string({ description: "The server; by default your registry, but never a manifest's", ignoreStdin: true }),
}

const STANDALONE = { standalone: true }

async function promptForSecret(registry: string, given: string | undefined): Promise<LoginSecret> {
  const username = given ?? (await ask(`User name at ${registry} (empty to give a token): `)).trim()
  if (username === '') return { token: (await readSecret('Token: ')).trim() }
  return { username, password: await readSecret(`Password of ${username} at ${registry}: `) }
}

async function offerFile(problem: string, file: string): Promise<boolean> {
  return /^y(es)?$/i.test((await ask(`${problem}. Keep the token unencrypted in ${file}? [y/N] `)).trim())
}

export class Login extends ZpmCommand {
  static override summary = 'Save a token for a registry, mirror or git host in the keychain'
  static override usage =
    'login [URL] [--username <name> [--password-stdin] | --token-stdin] [--file] [--registry <value>] [--json]'
  static override examples = [
    'zpm login https://registry.example.com',
    'zpm login --username ada --password-stdin < password.txt',
    'zpm login https://git.example.com --token-stdin < token.txt',
  ]
  static override args = urlArgument
  static override flags = {
    username: Flags.string({ summary: 'Your name at the registry', helpValue: '<name>' }),
    'password-stdin': Flags.boolean({ summary: 'Read the password from stdin', dependsOn: ['username'] }),
    'token-stdin': Flags.boolean({
      summary: 'Read a token, or user:password, from stdin and save it as it is',
      exclusive: ['username', 'password-stdin'],
    }),
    file: Flags.boolean({ summary: 'Keep the token in a file that only you can read, not in the keychain' }),
    ...registryFlag,
    ...jsonFlag,
  }

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Login)
    if (!flags['token-stdin'] && !flags['password-stdin'] && !canPrompt()) {
      throw new ZpmError('USAGE', 'There is no terminal to ask for a password on', {
        hint: 'Pass --username with --password-stdin, or --token-stdin. In CI, set ZPM_AUTH instead',
      })
    }
    const options = {
      url: args.url,
      file: flags.file,
      readSecret: (registry: string) => promptForSecret(registry, flags['token-stdin'] ? '' : flags.username),
      offerFile: canPrompt() ? offerFile : undefined,
    }
    const result = await this.within(flags, (context) => login(context, options), STANDALONE)
    const { origin, path = '', username, storage, file } = result
    const place = storage === 'file' ? file : 'the keychain'
    this.report(flags, result, [
      username === null
        ? `Saved the token for ${origin}${path} in ${place}`
        : `Logged in to ${origin}${path} as ${username}. The token is in ${place}`,
    ])
  }
}

export class Logout extends ZpmCommand {
  static override summary = 'Forget a saved token, and revoke it where the registry can'
  static override examples = ['zpm logout', 'zpm logout https://registry.example.com']
  static override args = urlArgument
  static override flags = { ...registryFlag, ...jsonFlag }

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Logout)
    const result = await this.within(flags, (context) => logout(context, args.url), STANDALONE)
    this.report(flags, result, [`${result.removed ? 'Logged out of' : 'No login was saved for'} ${result.origin}`])
  }
}

export class Whoami extends ZpmCommand {
  static override summary = 'Ask the registry who your credentials belong to'
  static override examples = ['zpm whoami', 'zpm whoami https://registry.example.com']
  static override args = urlArgument
  static override flags = { ...registryFlag, ...jsonFlag }

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Whoami)
    const result = await this.within(flags, (context) => whoami(context, args.url), STANDALONE)
    this.report(flags, result, [result.username])
  }
}
