import { byCodeUnit } from '../core/index.js'
import type { Context } from '../project/index.js'
import type { SearchHit } from '../registry-client/index.js'
import { searchCatalogue } from '../sources/index.js'

/** Registries' hits by name, then the catalogue's by rank. It answers for bare names only while no registry is set. */
export async function search({ fetcher, settings }: Context, text: string): Promise<SearchHit[]> {
  const published = (await fetcher.registries.search(text)).sort((a, b) => byCodeUnit(a.name, b.name))
  return settings.registry ? published : [...published, ...searchCatalogue(text)]
}
