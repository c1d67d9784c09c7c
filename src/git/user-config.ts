import fs from 'node:fs'
import { type Environment, helperProgram, memoized, runHelper, traceStart } from '../core/index.js'
import { withoutLogin } from '../network/index.js'
import { withPrivateConfig } from './environment.js'
import { configFiles, inheritedByGit } from './inputs.js'
import { gitEnvironment } from './process.js'

const TRANSPORT_VARIABLES = /^GIT_(SSL_|PROXY_SSL_|HTTP_(?!LOW_SPEED_|MAX_REQUESTS)|ALLOW_PROTOCOL$)/
/** Rules on what may be fetched, which only git can enforce. */
const POLICY_KEYS = /^(protocol\.(https?\.)?allow|(transfer|fetch)\.fsckobjects)$/
/** These only tune git's own HTTP client. */
const TUNING_KEYS =
  /^http\.(postbuffer|maxrequests|minsessions|lowspeedlimit|lowspeedtime|version|sslbackend|schannel\w+)$/
const TLS_KEYS = /^http\.(.*\.)?(ssl|schannel|pinnedpubkey)\w*$/
/** Git for Windows names its own list of the public authorities. */
const STOCK_AUTHORITIES = /[\\/]ca-bundle\.crt$/
/** What an `includeIf` for the project may add to a fetch. */
const FETCH_KEYS = /^(url|http|credential|protocol|ssh)\.|^core\.(sshcommand|askpass)$|^(transfer|fetch)\.fsck/
/** A file with none of these words sets nothing that changes a request, and includes no other file. */
const TRANSPORT_WORDS = /\[(http|protocol|include)|insteadof|fsckobjects/i

type Entry = [key: string, value: string]

/** A key with no value is true. */
function entryOf(text: string, separator: string): Entry {
  const at = text.indexOf(separator)
  return at === -1 ? [text, 'true'] : [text.slice(0, at), text.slice(at + 1)]
}

/** Whether an `http.` setting asks for something that the built-in client would not do. */
function changesHttp([key, value]: Entry, isHttps: boolean): boolean {
  if (!key.startsWith('http.') || TUNING_KEYS.test(key)) return false
  if (!TLS_KEYS.test(key)) return true
  const isStock =
    key === 'http.sslcainfo' ? STOCK_AUTHORITIES.test(value) : key === 'http.sslverify' && value === 'true'
  return isHttps && !isStock
}

function mayChangeRequests(file: string): boolean {
  try {
    return TRANSPORT_WORDS.test(fs.readFileSync(file, 'latin1'))
  } catch {
    // Git could not read it either.
    return false
  }
}

/** The user's git configuration, as every git command that zpm starts sees it. */
export class UserGitConfig {
  private readonly answers = new Map<string, string | undefined>()
  private isPlain: boolean | undefined
  private variables: string[] | undefined
  private conditional: Entry[] | undefined

  constructor(
    private readonly env: Environment,
    private readonly project?: string,
  ) {}

  get hasGit(): boolean {
    return this.ask(['--list', '-z']) !== undefined
  }

  /** Whether git may trust a server that zpm does not. */
  get hasTlsSettings(): boolean {
    return (
      this.transportVariables().some((name) => name.startsWith('GIT_SSL_')) ||
      this.entries().some(([key]) => TLS_KEYS.test(key))
    )
  }

  /**
   * Adds what the user's `includeIf` sections set for the project. zpm's git commands run in repositories of their own,
   * where those conditions do not hold.
   */
  withConditional(env: Environment): Environment {
    return this.conditionalEntries().reduce((all, [key, value]) => withPrivateConfig(all, key, value), env)
  }

  /** What `git config` prints for these arguments. It is empty if nothing is set, or there is no git. */
  get(...query: string[]): string {
    return this.ask(query, (env) => gitEnvironment(this.withConditional(env)))?.trim() ?? ''
  }

  /** Whether git would treat this http(s) URL in a way of the user's choosing, which no other client knows of. */
  appliesTo(address: string): boolean {
    return this.changesRequestsTo(address) || this.hasCredentialHelper(address)
  }

  hasCredentialHelper(address: string): boolean {
    return this.get('--get-urlmatch', 'credential.helper', withoutLogin(new URL(address)).href) !== ''
  }

  /** Whether an `insteadOf` rule sends this URL elsewhere. */
  redirects(address: string): boolean {
    const { href } = withoutLogin(new URL(address))
    return this.entries().some(([key, value]) => /^url\..*\.insteadof$/.test(key) && href.startsWith(value))
  }

  /** As `appliesTo`, but without credential helpers, which play no part until a server asks for a login. */
  changesRequestsTo(address: string): boolean {
    const { href, protocol } = withoutLogin(new URL(address))
    const isHttps = protocol === 'https:'
    if (this.transportVariables().some((name) => isHttps || !name.startsWith('GIT_SSL_'))) return this.hasGit
    const entries = this.entries()
    if (this.redirects(address) || entries.some(([key]) => POLICY_KEYS.test(key))) return true
    if (!entries.some((entry) => changesHttp(entry, isHttps))) return false
    const matching = this.get('--get-urlmatch', 'http', href).split('\n')
    return matching.some((line) => changesHttp(entryOf(line, ' '), isHttps))
  }

  private transportVariables(): string[] {
    this.variables ??= Object.keys(inheritedByGit(this.env)).filter((name) => TRANSPORT_VARIABLES.test(name))
    return this.variables
  }

  /** All settings, or none where it is plain that none changes a request. */
  private entries(): Entry[] {
    return [...this.unconditional().map((text) => entryOf(text, '\n')), ...this.conditionalEntries()]
  }

  private unconditional(): string[] {
    this.isPlain ??= isSurelyPlain(inheritedByGit(this.env))
    return this.isPlain ? [] : (this.ask(['--list', '-z'])?.split('\0') ?? [])
  }

  /** Git reads the project's own settings here too, and those are left out by their scope. */
  private conditionalEntries(): Entry[] {
    if (this.conditional) return this.conditional
    const [always, project] = [this.unconditional(), this.project]
    const hasConditions = project !== undefined && always.some((text) => text.startsWith('includeif.'))
    const listing = hasConditions ? this.ask(['--list', '-z', '--show-scope'], (env) => env, ['-C', project]) : ''
    const own = [...(listing ?? '').matchAll(/([^\0]*)\0([^\0]*)\0/g)]
      .filter(([, scope]) => scope === 'system' || scope === 'global')
      .map(([, , text = '']) => text)
    const unmatched = [...always]
    const isAdded = (text: string): boolean => {
      const at = unmatched.indexOf(text)
      if (at !== -1) unmatched.splice(at, 1)
      return at === -1
    }
    this.conditional = own
      .filter(isAdded)
      .map((text) => entryOf(text, '\n'))
      .filter(([key]) => FETCH_KEYS.test(key))
    return this.conditional
  }

  private ask(
    query: string[],
    prepare: (env: Environment) => Environment = gitEnvironment,
    options: string[] = [],
  ): string | undefined {
    return memoized(this.answers, query.join(' '), () => {
      const env = prepare(inheritedByGit(this.env))
      const args = [...options, 'config', ...query]
      traceStart('git', args)
      return runHelper('git', args, { env })?.stdout.toString()
    })
  }
}

/** Saves starting git, where its files are known and a glance at them shows nothing that changes a request. */
function isSurelyPlain(env: Environment): boolean {
  if (env.GIT_CONFIG_COUNT || env.GIT_CONFIG_PARAMETERS) return false
  const knowsSystemFile =
    env.GIT_CONFIG_SYSTEM ||
    /^(1|true)$/.test(env.GIT_CONFIG_NOSYSTEM ?? '') ||
    (process.platform !== 'darwin' && helperProgram('git', env)?.file === '/usr/bin/git')
  return Boolean(knowsSystemFile) && !configFiles(env).some(mayChangeRequests)
}
