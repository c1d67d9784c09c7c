import type { Graph } from '../graph/index.js'
import { type Project, zpmField } from '../project/index.js'
import type { Provider } from './bindings.js'
import { ProjectImports } from './project-imports.js'
import { keepBlocks } from './write-blocks.js'

export interface MendedBlocks {
  /** Of the members that have auto-imports. */
  providers: Map<Project, Provider[]>
  notices: string[]
}

/** Writes anew, as pending edits, the import blocks that a merge left in conflict. */
export async function mendBlocks(members: readonly Project[], graph: Graph): Promise<MendedBlocks> {
  const mended: MendedBlocks = { providers: new Map(), notices: [] }
  for (const member of members.filter((each) => zpmField(each.manifest(), 'auto_imports'))) {
    const imports = new ProjectImports(member, graph)
    const providers = await imports.currentProviders(false)
    const sources = imports.scan().sources.filter(({ source }) => source.includes('\n<<<<<<<'))
    const edits = keepBlocks(
      member.root,
      member.changes,
      imports.scan(),
      imports.planOf(providers),
      'write',
      [],
      sources,
    )
    mended.providers.set(member, providers)
    mended.notices.push(...edits.map(({ file }) => `Merged the import block of ${file}`))
  }
  return mended
}
