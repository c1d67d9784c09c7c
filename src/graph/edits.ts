import path from 'node:path'
import { portablePath } from '../core/index.js'
import { MANIFEST_FILE, setDependency } from '../manifest/index.js'
import type { Project } from '../project/index.js'
import { noSuchRelease } from '../registry-client/index.js'
import { fileOfUrl, type Origin, relativeFileUrl, urlForManifest } from '../sources/index.js'
import { parseHash } from '../store/index.js'
import { type Graph, labelOfHash } from './model.js'
import { unsettledEdges } from './resolve.js'

async function urlOf(project: Project, { url, release }: Origin): Promise<string> {
  if (url !== undefined || release === undefined) return url ?? ''
  const registry = project.context.fetcher.registries.require(release.name)
  const found = (await registry.releases(release.name)).find(({ version }) => version === release.version)
  if (found === undefined) throw noSuchRelease(registry, release.name, release.version)
  return found.url
}

/** A relative `file:` URL starts at the manifest that holds it. */
function rebased(url: string, { release, base }: Origin, home: string): string {
  if (/^file:(?!\/)/.test(url)) return base === home ? url : relativeFileUrl(home, fileOfUrl({ url, base }))
  return release ? urlForManifest(url, home) : url
}

/** Makes `.url` and `.hash` in the project's own manifests say what was resolved, so that stock Zig agrees. */
export async function settleManifests(project: Project, graph: Graph): Promise<void> {
  const { reporter } = project.context
  for (const { from, key, entry, link } of unsettledEdges(graph)) {
    const file = path.join(from.folder, MANIFEST_FILE)
    let target: { path: string } | { url: string; hash: string }
    if (link.kind === 'folder') target = { path: portablePath(from.folder, link.folder) }
    else {
      const url = await urlOf(project, link.origin)
      target = { url: rebased(url, link.origin, from.folder), hash: link.id }
      const [was, is] = [parseHash(entry.hash ?? '')?.id, parseHash(link.id)?.id]
      if (link.override && entry.hash)
        reporter.info(
          `The override moves ${key} to ${labelOfHash(link.id, link.id)} in ${portablePath(project.root, file)}`,
        )
      else if (was && is && was !== is)
        reporter.warn(`The fingerprint of ${key} has changed, so it may be another package now`)
    }
    const settled = { ...target, lazy: entry.lazy, spec: entry.spec }
    project.changes.write(file, setDependency(project.changes.read(file) as Buffer, key, settled, file))
  }
}
