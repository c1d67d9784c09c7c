import { hashOf, library, manifest, type PackageOptions } from '../../e2e/support/packages.js'
import { DEFAULT_LIMITS, memoized, SILENT_REPORTER, ZpmError } from '../core/index.js'
import { readManifest } from '../manifest/index.js'
import { Policy } from '../selection/index.js'
import {
  type FetchedPackage,
  parseOrigin,
  type RegistrySource,
  registryOrigin,
  versionInHash,
} from '../sources/index.js'
import type { GraphInput } from './input.js'
import { applyEdit } from './manifest-edit.js'
import { labelOfNode } from './model.js'
import { resolveGraph } from './resolve.js'

/** A registry and a disk that are only maps. */
export class World {
  readonly manifests = new Map<string, Buffer>()
  readonly downloads: string[] = []
  private readonly releases = new Map<string, Map<string, FetchedPackage>>()

  /** Returns the entry that a dependent would have for it, given a range. */
  release(name: string, version: string, options: PackageOptions = {}) {
    const files = library(name, { version, ...options })
    const [hash, url] = [hashOf(files), `https://registry.test/${name}-${version}.tgz`]
    const bytes = Buffer.from(files['build.zig.zon'])
    const folder = `/store/${hash}`
    const stored = { hash, folder, manifest: bytes, index: { hash, legacyHash: '', files: [], warnings: [] } }
    const origin = registryOrigin(name, version, parseOrigin(url, { base: '/' }))
    const fetched = { kind: 'fetched' as const, folder, manifest: readManifest(bytes, name), stored, origin }
    memoized(this.releases, name, () => new Map()).set(version, fetched)
    return (range?: string) => ({ url, hash, zpm: range && `${name}@${range}` })
  }

  folder(folder: string, options: PackageOptions) {
    this.manifests.set(folder, Buffer.from(manifest('app', options)))
  }

  private registry = (name: string): RegistrySource => ({
    kind: 'registry',
    id: `registry:${name}`,
    name,
    spec: name,
    releases: async () => [...(this.releases.get(name)?.keys() ?? [])].map((version) => ({ version })),
    fetch: async ({ version }) => this.releases.get(name).get(version),
    originOf: ({ version }) => this.releases.get(name).get(version).origin,
    versionOf: async (_, hash) => versionInHash(hash),
  })

  resolve(input: Partial<GraphInput> = {}) {
    const packages = [...this.releases.values()].flatMap((versions) => [...versions.values()])
    const sources = {
      versioned: ({ name }) => this.registry(name),
      registry: this.registry,
      hasRegistry: () => true,
      fetchByHash: async ({ hash, heldOnly }) => {
        const found = packages.find(({ stored }) => stored.hash === hash)
        if (heldOnly || !found) throw new ZpmError('NOT_FOUND', `Cannot fetch ${hash}`)
        this.downloads.push(hash)
        return found.stored
      },
    }
    return resolveGraph({
      goal: { kind: 'install' },
      lazy: 'wanted',
      roots: ['/app'],
      lock: undefined,
      overrides: [],
      folders: {
        readManifest: (folder) => this.manifests.get(folder),
        access: (folder) => (this.manifests.has(folder) ? 'editable' : 'missing'),
      },
      sources,
      policy: async () =>
        new Policy({ zigVersion: '0.16.0', examine: async () => ({ pinnedBelow: [] }) }, SILENT_REPORTER),
      settings: { ...DEFAULT_LIMITS, offline: false, minimum_release_age: 0 },
      ...input,
    })
  }

  /** Resolves, and makes the edits as an install would. */
  async install(input: Partial<GraphInput> = {}) {
    const outcome = await this.resolve(input)
    if (!outcome.ok) throw outcome.error
    for (const edit of outcome.resolution.edits)
      this.manifests.set(edit.folder, applyEdit(this.manifests.get(edit.folder), edit))
    const { nodes } = outcome.resolution.graph
    const packages = [...nodes.values()].flatMap((node) => (node.fetched ? [labelOfNode(node)] : [])).sort()
    return { ...outcome.resolution, notices: outcome.notices, packages }
  }
}
