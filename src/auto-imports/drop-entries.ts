import { listSome, ZpmError } from '../core/index.js'
import type { Graph } from '../graph/index.js'
import { type Project, zpmField } from '../project/index.js'
import { writeEntries } from './entries.js'
import { compareProviders, describeChange } from './name-changes.js'
import { ProjectImports } from './project-imports.js'
import { keepBlocks } from './write-blocks.js'

/** Takes a departing dependency's entries out, unless a name in use would pass to another provider unnoticed. */
export async function dropEntriesOf(project: Project, graph: Graph, keys: readonly string[]): Promise<void> {
  const imports = new ProjectImports(project, graph)
  const kept = new Set(
    (zpmField(project.manifest(), 'auto_imports') ?? []).filter(
      (text) => !keys.some((key) => imports.libraries.drawsOn(text, key)),
    ),
  )
  const before = await imports.lockedProviders(project.ownLock?.autoImports ?? [])
  const after = before.filter(({ entry }) => kept.has(entry))
  const inUse = compareProviders(imports, before, after).rebound.filter(({ places }) => places.length > 0)
  if (inUse.length > 0) {
    throw new ZpmError('AUTO_IMPORT_REBIND', 'Removing it would change what a name in use means', {
      details: inUse.map(describeChange),
      hint: `If that is what you want, run \`zpm imports remove ${keys.join(' ')}\` first`,
    })
  }
  const plan = imports.planOf(after)
  const remaining = { ...plan, modules: imports.libraries.qualifiedNames(keys), retiredModules: plan.modules }
  const edits = keepBlocks(project.root, project.changes, imports.scan(), remaining, 'write', before)
  for (const name of new Set(edits.flatMap(({ removed }) => removed))) {
    const places = imports.placesUsing(name)
    if (places.length > 0)
      project.context.reporter.warn(`${name} is no longer imported, but is used at ${listSome(places)}`)
  }
  writeEntries(project, [...kept])
}
