import { byCodeUnit, redact } from '../core/index.js'
import type { Context } from '../project/index.js'
import type { SearchHit } from '../registry-client/index.js'
import { searchCatalogue } from '../sources/index.js'

/** Registries' hits by name, then the catalogue's by rank. It answers for bare names only while no registry is set. */
export async function search({ fetcher, settings, reporter }: Context, text: string): Promise<SearchHit[]> {
  const { hits, answered } = await fetcher.registries.search(text)
  const published = hits.sort((a, b) => byCodeUnit(a.name, b.name))
  const places = answered.map((location) => `the registry ${redact(location)}`)
  if (settings.registry) {
    reporter.info(`Searched ${places.join(' and ')}. The catalogue is off while a registry is set`)
    return published
  }
  reporter.info(`Searched ${[...places, 'the catalogue'].join(' and ')}`)
  return [...published, ...searchCatalogue(text)]
}
