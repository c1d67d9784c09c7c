import path from 'node:path'
import { failIfPartial, type InstallResult, portablePath, type ZpmError } from '../core/index.js'
import { MANIFEST_FILE, setField } from '../manifest/index.js'
import { lacksIdentity, ownLegacyEdges, withIdentity } from '../module-tree/index.js'
import { type Context, editProject } from '../project/index.js'
import { resolveProject, sync } from '../sync/index.js'

export interface MigrateResult extends InstallResult {
  hashes: { key: string; from: string; to: string }[]
  /** Manifests that were changed, from the project's root. */
  files: string[]
}

/** Brings the project's own manifests to the form of Zig 0.14 and later: hashes, name and fingerprint. */
export function migrate(context: Context): Promise<MigrateResult> {
  return editProject(context, async (project) => {
    const { graph, unavailable } = await resolveProject(project, { lazy: 'legacy' })
    const edit = (folder: string, change: (source: Buffer) => Buffer): void => {
      const file = path.join(folder, MANIFEST_FILE)
      project.changes.write(file, change(project.changes.read(file) as Buffer))
    }
    const hashes: MigrateResult['hashes'] = []
    const faults = new Set<ZpmError>()
    for (const { from, key, target } of ownLegacyEdges(graph)) {
      const stored = graph.nodes.get(target.id)?.fetched?.stored
      if (!from.editable) context.reporter.warn(`${from.id} has a legacy hash too. Run \`zpm migrate\` there`)
      const fault = from.editable && unavailable.find(({ hash }) => hash === target.id)?.error
      if (fault) faults.add(fault)
      if (!from.editable || stored === undefined || target.kind !== 'fetched') continue
      const to = stored.index.hash
      await context.fetcher.alias(stored, to, target.origin)
      edit(from.folder, (source) => setField(source, ['dependencies', key, 'hash'], to, MANIFEST_FILE))
      hashes.push({ key, from: target.id, to })
    }
    for (const { editable, folder, manifest } of graph.nodes.values()) {
      if (editable && manifest && lacksIdentity(manifest)) edit(folder, (source) => withIdentity(source, manifest))
    }
    const files = project.changes.changedFiles().map((file) => portablePath(project.top.root, file))
    const result = await sync(project)
    failIfPartial([...faults], 'Everything else is migrated')
    return { hashes, files, ...result }
  })
}
