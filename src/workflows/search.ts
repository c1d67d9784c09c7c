import { byCodeUnit } from '../core/index.js'
import type { Context } from '../project/index.js'
import type { SearchHit } from '../registry-client/index.js'
import { searchCatalogue } from '../sources/index.js'

/** The catalogue answers for bare names only while no registry is set. */
export async function search({ fetcher, settings }: Context, text: string): Promise<SearchHit[]> {
  const hits = [...(await fetcher.registries.search(text)), ...(settings.registry ? [] : searchCatalogue(text))]
  return hits.sort((a, b) => byCodeUnit(a.name, b.name))
}
