import { withoutBom, ZpmError } from '../core/index.js'

export interface RegistryRelease {
  version: string
  yanked: boolean
  description: string | undefined
  /** Where its archive is: an http(s) URL, or a `file:` URL for a folder registry. */
  url: string
  /** When it was published, in milliseconds, where the registry says. */
  time?: number
  /** A subresource-integrity string, where the registry gives one. */
  integrity?: string
}

export interface Publication {
  name: string
  version: string
  description: string | undefined
  archive: string
  /** A hint for people and other tools. zpm itself reads only the archive. */
  zig: { hash: string; fingerprint: string | undefined; minimum_zig_version: string | undefined }
}

export interface SearchHit {
  name: string
  version: string | null
  description: string | null
  source: string
  /** The day of its last known change, such as `2026-04-15`. */
  changed: string | null
}

/** A server that speaks the npm protocol, or a folder. */
export interface Registry {
  readonly location: string
  readonly remote: boolean
  /** Empty for a package that it does not have. */
  releases(name: string): Promise<RegistryRelease[]>
  /** As `releases`, but never those of another origin that the registry redirects to. */
  ownReleases(name: string): Promise<RegistryRelease[]>
  /** Where a release's archive is likely to be once it is published. A server may choose another address. */
  expectedUrl(name: string, version: string): string
  publish(publication: Publication): Promise<void>
  setYanked(name: string, version: string, yanked: boolean): Promise<void>
  search(text: string): Promise<SearchHit[]>
}

/** Strict enough to be one file name, and for the resolver. */
export function isVersion(text: string): boolean {
  return (
    /^(0|[1-9]\d{0,14})(\.(0|[1-9]\d{0,14})){2}(-(?!0\d+(\.|$))[\da-z-]+(\.(?!0\d+(\.|$))[\da-z-]+)*)?$/i.test(text) &&
    text.length < 200
  )
}

export function alreadyPublished({ name, version }: Publication): ZpmError {
  return new ZpmError('VERSION_EXISTS', `${name} ${version} is already published`, {
    hint: 'A published version never changes. Raise .version in build.zig.zon',
  })
}

export function noSuchRelease(registry: Registry, name: string, version?: string, publicSpec?: string): ZpmError {
  const hints = [
    'Check the name with `zpm search`',
    registry.remote && 'A private registry may hide it until you run `zpm login`',
    publicSpec && `For the public library of that name, run \`zpm add ${publicSpec}\``,
  ]
  return new ZpmError('NOT_FOUND', `The registry ${registry.location} has no ${name}${version ? ` ${version}` : ''}`, {
    hint: hints.filter(Boolean).join('. '),
  })
}

/** Whether every word of `text` is in one of the fields, in any case. */
export function matchesSearch(text: string, ...fields: (string | undefined)[]): boolean {
  const haystack = fields.join(' ').toLowerCase()
  return text
    .toLowerCase()
    .split(/\s+/)
    .every((word) => haystack.includes(word))
}

export type JsonObject = Record<string, unknown>

/** JSON from elsewhere has no shape to rely on: anything but an object reads as an empty one. */
export function asObject(value: unknown): JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value) ? (value as JsonObject) : {}
}

export function asText(value: unknown): string | undefined {
  return typeof value === 'string' ? value : undefined
}

export function parseJson(body: Buffer, where: string): unknown {
  try {
    return JSON.parse(withoutBom(body.toString()))
  } catch (cause) {
    throw new ZpmError('FETCH_FAILED', `${where} is not valid JSON`, {
      hint: 'Check that the address is the right one',
      cause,
    })
  }
}

const REGISTRY_NAME = /^(@\w[\w.-]*\/)?\w[\w.-]*$/

export function isRegistryName(name: string): boolean {
  return name.length <= 214 && REGISTRY_NAME.test(name)
}
