import fs from 'node:fs'
import { type Environment, helperProgram, memoized, runHelper, traceStart } from '../core/index.js'
import { withoutLogin } from '../network/index.js'
import { configFiles, inheritedByGit } from './inputs.js'
import { gitEnvironment } from './process.js'

const TRANSPORT_VARIABLES = /^GIT_(SSL_|PROXY_SSL_|HTTP_|ALLOW_PROTOCOL$)/
/** Rules on what may be fetched, which only git can enforce. */
const POLICY_KEYS = /^(protocol\.(https?\.)?allow|(transfer|fetch)\.fsckobjects)$/
/** These only tune git's own HTTP client. */
const TUNING_KEYS = /^http\.(postbuffer|maxrequests|minsessions|lowspeedlimit|lowspeedtime|version)\b/
/** A file with none of these words sets nothing that changes a request, and includes no other file. */
const TRANSPORT_WORDS = /\[(http|protocol|include)|insteadof|fsckobjects/i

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
  private hasTransportVariables: boolean | undefined

  constructor(private readonly env: Environment) {}

  get hasGit(): boolean {
    return this.listing() !== undefined
  }

  /** What `git config` prints for these arguments. It is empty if nothing is set, or there is no git. */
  get(...query: string[]): string {
    return this.ask(...query)?.trim() ?? ''
  }

  /** Whether git would treat this http(s) URL in a way of the user's choosing, which no other client knows of. */
  appliesTo(address: string): boolean {
    const { href } = withoutLogin(new URL(address))
    return this.changesRequestsTo(address) || this.get('--get-urlmatch', 'credential.helper', href) !== ''
  }

  /** As `appliesTo`, but without credential helpers, which play no part until a server asks for a login. */
  changesRequestsTo(address: string): boolean {
    if (this.isPlain === undefined) {
      const env = inheritedByGit(this.env)
      this.hasTransportVariables = Object.keys(env).some((name) => TRANSPORT_VARIABLES.test(name))
      this.isPlain = isSurelyPlain(env)
    }
    if (this.hasTransportVariables) return this.hasGit
    if (this.isPlain) return false
    const { href } = withoutLogin(new URL(address))
    return (this.listing() ?? '').split('\0').some((entry) => {
      const [key = '', value = ''] = entry.split('\n')
      if (/^url\..*\.insteadof$/.test(key)) return href.startsWith(value)
      if (!key.startsWith('http.') || TUNING_KEYS.test(key)) return POLICY_KEYS.test(key)
      const matching = this.get('--get-urlmatch', 'http', href).split('\n')
      return matching.some((line) => line !== '' && !TUNING_KEYS.test(line))
    })
  }

  private listing(): string | undefined {
    return this.ask('--list', '-z')
  }

  private ask(...query: string[]): string | undefined {
    return memoized(this.answers, query.join(' '), () => {
      const env = gitEnvironment(inheritedByGit(this.env))
      traceStart('git', ['config', ...query])
      return runHelper('git', ['config', ...query], { env })?.stdout.toString()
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
