import { listSome } from '../core/index.js'
import type { Inventory } from '../inventory/index.js'
import { relativeFileUrl } from '../sources/index.js'
import { type Fetch, planFetches } from './fetches.js'

function urlOf({ location }: Fetch, home: string): string {
  if (location.kind === 'file') return relativeFileUrl(home, location.file)
  return location.kind === 'git' ? `git+${location.url}#${location.ref}` : location.url
}

/** A line for each package: a URL that `zig fetch` takes, and the hash that it must print. */
export async function urlList(inventory: Inventory, home: string): Promise<string> {
  const { fetches, folders } = await planFetches(inventory)
  const changed = [
    ...fetches.flatMap(({ item, diff }) => (diff.length > 0 ? item.label : [])),
    ...folders.map(([name]) => name),
  ]
  if (changed.length > 0) {
    inventory.project.context.reporter.warn(
      `A list of URLs cannot hold zpm's changes to ${listSome(changed)}. \`zpm vendor\` and the nix and flatpak exports do`,
    )
  }
  return fetches.map((fetch) => `${urlOf(fetch, home)} ${fetch.name}\n`).join('')
}
