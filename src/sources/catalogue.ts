import { nearest } from '../core/index.js'
import { matchesSearch, type SearchHit } from '../registry-client/index.js'
import entries from './catalogue.json' with { type: 'json' }

export interface CatalogueEntry {
  name: string
  /** A spec with no range, such as `github:owner/repo`. */
  repository: string
  fingerprint: string
  description: string
}

const CATALOGUE: readonly CatalogueEntry[] = entries

function repositoryName({ repository }: CatalogueEntry): string {
  return repository.slice(repository.lastIndexOf('/') + 1)
}

/** By package name, or else by the name of its repository (`libvaxis` for `vaxis`) if only one has it. */
export function findInCatalogue(name: string): CatalogueEntry | undefined {
  const byRepository = CATALOGUE.filter((entry) => repositoryName(entry).toLowerCase() === name.toLowerCase())
  return CATALOGUE.find((entry) => entry.name === name) ?? (byRepository.length === 1 ? byRepository[0] : undefined)
}

export function searchCatalogue(text: string): SearchHit[] {
  return CATALOGUE.filter((entry) => matchesSearch(text, entry.name, entry.repository, entry.description)).map(
    ({ name, description, repository }) => ({ name, version: null, description, source: repository }),
  )
}

export function nearestInCatalogue(name: string): string | undefined {
  return nearest(
    name,
    CATALOGUE.map((entry) => entry.name),
  )
}
