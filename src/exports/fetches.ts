import path from 'node:path'
import { toLatin1 } from '../archive/index.js'
import { byCodeUnit, isInside, portablePath, ZpmError } from '../core/index.js'
import { isCommitId } from '../git/index.js'
import type { Fetched, Graph } from '../graph/index.js'
import { type Inventory, type Item, type Location, locate } from '../inventory/index.js'
import { isLegacyHash, lacksIdentity, planLayout, treeOf } from '../module-tree/index.js'
import { readerOf, writeDiff } from '../patches/index.js'
import type { Context } from '../project/index.js'
import type { StoredPackage } from '../store/index.js'

/** A line of git's attributes under which a checkout has each file as it is stored, which is how Zig takes it. */
export const NO_CONVERSIONS = '* -text -eol -filter -ident -working-tree-encoding'

/** How a build with no zpm gets one folder of its `--system` folder. */
export interface Fetch {
  /** The folder's name. */
  name: string
  item: Item
  /** That of a repository has a commit as its `ref`. */
  location: Location
  published: StoredPackage
  /** The patch, and the manifests that zpm rewrites, as one diff. Empty if there is neither. */
  diff: Buffer
}

export interface FetchPlan {
  fetches: Fetch[]
  /** By name, the links to folders inside other packages. A target starts at the `--system` folder. */
  links: [name: string, target: string][]
  /** By name, the folders of the project that override a package. */
  folders: [name: string, folder: string][]
}

/** Only packages from before Zig 0.14 are laid out differently for different compilers. */
export function dependsOnCompiler({ nodes }: Graph): boolean {
  return [...nodes.values()].some(
    ({ id, fetched, manifest }) => isLegacyHash(id) || (fetched && manifest && lacksIdentity(manifest)),
  )
}

function onlyHere(label: string): ZpmError {
  return new ZpmError('EXPORT_UNSUPPORTED', `${label} comes from a place that only this machine has`, {
    hint: 'Move it into the project or onto a server, or ship all packages with `zpm vendor <folder>`',
  })
}

/** A URL may name a branch or a tag, and a consumer needs the commit that has the package. */
async function withCommit({ fetcher }: Context, { id, label }: Item, location: Location): Promise<Location> {
  if (location.kind !== 'git' || isCommitId(location.ref ?? '')) return location
  const { stored, origin } = await fetcher.current(location.origin, label)
  if (origin.kind === 'git' && [stored.hash, stored.index.legacyHash].includes(id))
    return { ...location, origin, ref: origin.ref }
  throw new ZpmError(
    'HASH_MISMATCH',
    `${location.ref ?? 'HEAD'} of ${location.url} has moved on, and is no longer ${label}`,
    {
      hint: 'Name a commit in its URL, or override the package with one',
    },
  )
}

export async function planFetches({ project, graph, items }: Inventory): Promise<FetchPlan> {
  const { context, top } = project
  const layout = planLayout(top, graph, { forSystem: true })
  const plan = async (item: Item): Promise<Fetch[]> => {
    const entry = layout.entries.find(({ id }) => id === item.id)
    if (entry === undefined) return []
    const { stored: published, patched } = item.node.fetched as Fetched
    const location = await locate(project, item)
    if (location === undefined) throw onlyHere(item.label)
    if (location.needsLogin)
      context.reporter.warn(`The URL of ${item.label} holds a secret, which is left out. The build must supply it`)
    const rewrites = [...entry.rewrites].map(([file, content]) => [toLatin1(file), content] as const)
    const diff = await writeDiff(readerOf(published), new Map([...(patched?.contents ?? []), ...rewrites]))
    return [{ name: entry.name, item, location: await withCommit(context, item, location), published, diff }]
  }
  const result: FetchPlan = { fetches: (await Promise.all(items.map(plan))).flat(), links: [], folders: [] }
  const tree = treeOf(top).folder
  for (const [name, target] of [...layout.links].sort(([a], [b]) => byCodeUnit(a, b))) {
    if (isInside(tree, target)) result.links.push([name, portablePath(tree, target)])
    else if (isInside(top.root, target)) result.folders.push([name, target])
    else throw onlyHere(`The override ${path.basename(target)}`)
  }
  return result
}
