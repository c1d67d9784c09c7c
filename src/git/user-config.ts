import { spawnSync } from 'node:child_process'
import { type Environment, memoized } from '../core/index.js'
import { withoutLogin } from '../network/index.js'
import { inheritedByGit } from './inputs.js'
import { gitEnvironment } from './process.js'

const TRANSPORT_VARIABLES = /^GIT_(SSL_|PROXY_SSL_|HTTP_|ALLOW_PROTOCOL$)/
/** Rules on what may be fetched, which only git can enforce. */
const POLICY_KEYS = /^(protocol\.(https?\.)?allow|(transfer|fetch)\.fsckobjects)$/

/** The user's git configuration, as every git command that zpm starts sees it. */
export class UserGitConfig {
  private readonly answers = new Map<string, string | undefined>()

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
    const listing = this.listing()
    if (listing === undefined) return false
    if (Object.keys(inheritedByGit(this.env)).some((name) => TRANSPORT_VARIABLES.test(name))) return true
    const { href } = withoutLogin(new URL(address))
    return listing.split('\0').some((entry) => {
      const [key = '', value = ''] = entry.split('\n')
      if (/^url\..*\.insteadof$/.test(key)) return href.startsWith(value)
      const section = /^(http|credential)\./.exec(key)?.[1]
      return section ? this.get('--get-urlmatch', section, href) !== '' : POLICY_KEYS.test(key)
    })
  }

  private listing(): string | undefined {
    return this.ask('--list', '-z')
  }

  private ask(...query: string[]): string | undefined {
    return memoized(this.answers, query.join(' '), () => {
      const env = gitEnvironment(inheritedByGit(this.env))
      const { error, stdout } = spawnSync('git', ['config', ...query], { env, encoding: 'utf8', windowsHide: true })
      return error ? undefined : stdout
    })
  }
}
