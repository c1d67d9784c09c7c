import { isHttpUrl, memoized, type Reporter, type Settings, scopeKey, toZpmError, ZpmError } from '../core/index.js'
import type { HttpClient } from '../network/index.js'
import type { Store } from '../store/index.js'
import { FolderRegistry } from './folder-registry.js'
import { NpmRegistry } from './npm-registry.js'
import type { Registry, SearchHit } from './registry.js'

export function noRegistry(name: string): ZpmError {
  const scope = name.startsWith('@')
    ? `, or bind its scope with \`zpm config set scopes.${name.split('/')[0]} <url>\``
    : ''
  return new ZpmError('NO_REGISTRY', `No registry is set for ${name}`, {
    hint: `Set ZPM_REGISTRY to a URL or a folder${scope}`,
  })
}

/** Says which one registry answers for a name. There is no fallback from one to another. */
export class Registries {
  private readonly opened = new Map<string, Registry>()

  constructor(
    private readonly settings: Settings,
    private readonly http: HttpClient,
    private readonly store: Store,
    private readonly reporter: Reporter,
  ) {}

  private at(location: string): Registry {
    return memoized(this.opened, location, () => {
      return isHttpUrl(location)
        ? new NpmRegistry(location, this.http, this.store, this.reporter, this.settings.metadata_origins)
        : new FolderRegistry(location, this.reporter)
    })
  }

  private ofScope(name: string): string | undefined {
    const scope = /^@([^/]+)\//.exec(name)?.[1]
    return scope && this.settings.scopes.get(scopeKey(scope))
  }

  /** Whether the name's scope is bound to a registry of its own. */
  isScoped(name: string): boolean {
    return Boolean(this.ofScope(name))
  }

  for(name: string): Registry | undefined {
    const location = this.ofScope(name) || this.settings.registry
    return location === undefined ? undefined : this.at(location)
  }

  require(name: string): Registry {
    const registry = this.for(name)
    if (registry === undefined) throw noRegistry(name)
    return registry
  }

  /**
   * Only what `zpm add` would take from there: a registry's hits count for the names that it answers for.
   * One that fails is a warning, unless nothing else can answer.
   */
  async search(text: string): Promise<{ hits: SearchHit[]; answered: string[] }> {
    const { scopes, registry } = this.settings
    const bound = /^@[^/\s]+\//.test(text) ? this.for(text)?.location : undefined
    const locations = bound ? [bound] : [...new Set([...(registry ? [registry] : []), ...scopes.values()])]
    const outcomes = await Promise.allSettled(locations.map((location) => this.at(location).search(text)))
    const failures = outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? toZpmError(outcome.reason) : []))
    if ((bound || registry) && failures.length === locations.length) throw failures[0]
    for (const { message } of failures) this.reporter.warn(`Some packages may be missing. ${message}`)
    const hits = outcomes
      .flatMap((outcome) => (outcome.status === 'fulfilled' ? outcome.value : []))
      .filter(({ name, source }) => this.for(name)?.location === source)
    return { hits, answered: locations.filter((_, index) => outcomes[index]?.status === 'fulfilled') }
  }
}
