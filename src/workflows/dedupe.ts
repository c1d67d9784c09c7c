import { isInside } from '../core/index.js'
import {
  type Copy,
  compatibleDuplicates,
  copiesByName,
  edgesInOrder,
  type FetchedLink,
  type Graph,
  type Reach,
  resolveGraph,
} from '../graph/index.js'
import { MANIFEST_FILE, setField } from '../manifest/index.js'
import { type Context, Project, withProjectHeld } from '../project/index.js'
import { compareVersions, lineOf } from '../resolver/index.js'
import { fileOfUrl, relativeFileUrl } from '../sources/index.js'
import { applyResolution, type InstallResult } from '../sync/index.js'

export interface DedupeResult extends InstallResult {
  overrides: { key: string; spec: string; version: string; replaces: string[] }[]
}

type Merge = DedupeResult['overrides'][number] & { link: FetchedLink }

/** Undefined for an archive inside a fetched package, which the project's manifest has no way to name. */
function specOf({ link }: Copy, root: string): string | undefined {
  const { url, release, confinedTo } = link.origin
  if (release) return `${release.name}@${release.version}`
  if (!url?.startsWith('file:')) return url
  const file = fileOfUrl({ ...link.origin, url })
  return confinedTo && isInside(confinedTo, file) ? undefined : relativeFileUrl(root, file)
}

function plan(project: Project, graph: Graph, reach: Reach): Merge[] {
  const everyCopy = copiesByName(graph, reach).flat()
  return compatibleDuplicates(graph, reach).flatMap((copies) => {
    // The sort is stable, so among equal versions the copy nearest the root stays first.
    const [winner, ...losers] = copies.toSorted((a, b) => compareVersions(b.version, a.version)) as [Copy, ...Copy[]]
    const { name, version } = winner
    const others = everyCopy.filter(
      (copy) => copy.name === name && !copies.some(({ link }) => link.id === copy.link.id),
    )
    const spec = specOf(winner, project.root)
    if (spec === undefined || others.some((other) => lineOf(other.version) === lineOf(version))) {
      const cause =
        spec === undefined
          ? 'its newest copy is a file inside another package'
          : 'packages with different fingerprints share that name'
      project.context.reporter.warn(`${name} is left as it is: ${cause}`)
      return []
    }
    const { release, url } = winner.link.origin
    const link: FetchedLink = {
      kind: 'fetched',
      id: winner.link.id,
      origin: { url: release ? url : spec, release, base: project.root },
    }
    return {
      key: others.length > 0 ? `${name}@${lineOf(version)}` : name,
      spec,
      version,
      replaces: losers.map((loser) => loser.version),
      link,
    }
  })
}

/** Writes an override for each set of compatible duplicates, in favour of the newest. */
export function dedupe(context: Context, { all = false }: { all?: boolean } = {}): Promise<DedupeResult> {
  return withProjectHeld(context, async () => {
    const project = new Project(context)
    const original = project.source()
    let resolution = await resolveGraph(project, { all })
    const reach = all ? 'all' : 'eager'
    let merges = plan(project, resolution.graph, reach)
    // Replacing a package can take its own duplicates out of the graph. Their overrides would be unused.
    for (let written = 0; written !== merges.length; ) {
      written = merges.length
      const withOverride = (source: Buffer, { key, spec }: Merge): Buffer =>
        setField(source, ['zpm', 'overrides', key], spec, MANIFEST_FILE)
      project.editManifest(() => merges.reduce(withOverride, original))
      resolution = await resolveGraph(project, {
        all,
        overrideSeeds: new Map(merges.map(({ key, link }) => [key, link])),
      })
      const edges = edgesInOrder(resolution.graph, reach)
      merges = merges.filter(({ key }) =>
        edges.some(({ link, entry }) => link.override === key && entry.hash !== link.id),
      )
    }
    const overrides = merges.map(({ link: _, ...merge }) => merge)
    return { overrides, ...(await applyResolution(project, resolution)) }
  })
}
