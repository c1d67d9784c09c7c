import fs from 'node:fs'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import {
  dayOf,
  listIfPresent,
  type Reporter,
  readIfPresent,
  removeTree,
  rename,
  statIfPresent,
  toZpmError,
  uniqueName,
  writeAtomic,
} from '../core/index.js'
import {
  alreadyPublished,
  asObject,
  asText,
  isRegistryName,
  isVersion,
  matchesSearch,
  noSuchRelease,
  type Publication,
  parseJson,
  type Registry,
  type RegistryRelease,
  type SearchHit,
} from './registry.js'

const ARCHIVE = 'package.tar.gz'
const RECORD = 'release.json'

/** One folder a release, `<name>/<version>/`, so that publishing is a single rename and needs no lock. */
export class FolderRegistry implements Registry {
  readonly remote = false

  constructor(
    readonly location: string,
    private readonly reporter: Reporter,
  ) {}

  async releases(name: string): Promise<RegistryRelease[]> {
    return listIfPresent(path.join(this.location, name))
      .filter(isVersion)
      .flatMap((version) => {
        const file = path.join(this.location, name, version, RECORD)
        const record = this.readRecord(file)
        if (record === undefined) return []
        const { yanked, description, published } = record
        const url = this.expectedUrl(name, version)
        return {
          version,
          yanked: yanked === true,
          description: asText(description),
          url,
          time: Date.parse(asText(published) ?? '') || undefined,
        }
      })
  }

  ownReleases(name: string): Promise<RegistryRelease[]> {
    return this.releases(name)
  }

  expectedUrl(name: string, version: string): string {
    return pathToFileURL(path.join(this.location, name, version, ARCHIVE)).href
  }

  /** A damaged record may have said that its release is yanked. So no range takes it, but a lockfile still can. */
  private readRecord(file: string): Record<string, unknown> | undefined {
    try {
      const source = readIfPresent(file)
      return source && asObject(parseJson(source, file))
    } catch (error) {
      this.reporter.warn(`${toZpmError(error).message}, so that release counts as yanked`)
      return { yanked: true }
    }
  }

  async publish(publication: Publication): Promise<void> {
    const { name, version, description, zig } = publication
    const final = path.join(this.location, name, version)
    const staged = path.join(this.location, name, `.${uniqueName()}`)
    fs.mkdirSync(staged, { recursive: true })
    try {
      fs.copyFileSync(publication.archive, path.join(staged, ARCHIVE))
      writeAtomic(
        path.join(staged, RECORD),
        `${JSON.stringify({ format: 1, description, yanked: false, published: new Date().toISOString(), zig }, null, 2)}\n`,
      )
      rename(staged, final)
    } catch (error) {
      throw statIfPresent(final) ? alreadyPublished(publication) : error
    } finally {
      removeTree(staged)
    }
  }

  async setYanked(name: string, version: string, yanked: boolean): Promise<void> {
    const file = path.join(this.location, name, version, RECORD)
    const source = isVersion(version) ? readIfPresent(file) : undefined
    if (source === undefined) throw noSuchRelease(this, name, version)
    writeAtomic(file, `${JSON.stringify({ ...asObject(parseJson(source, file)), yanked }, null, 2)}\n`)
  }

  async search(text: string): Promise<SearchHit[]> {
    const { default: compare } = await import('semver/functions/compare.js')
    const names = listIfPresent(this.location).flatMap((name) => {
      return name.startsWith('@')
        ? listIfPresent(path.join(this.location, name)).map((inner) => `${name}/${inner}`)
        : [name]
    })
    const hits: SearchHit[] = []
    for (const name of names.filter(isRegistryName).sort()) {
      const offered = (await this.releases(name)).filter(({ yanked }) => !yanked)
      const [newest] = offered.sort((a, b) => compare(b.version, a.version))
      if (!newest || !matchesSearch(text, name, newest.description)) continue
      hits.push({
        name,
        version: newest.version,
        description: newest.description ?? null,
        source: this.location,
        changed: dayOf(newest.time),
      })
    }
    return hits
  }
}
