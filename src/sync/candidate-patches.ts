import { ZpmError } from '../core/index.js'
import { patchFor } from '../graph/index.js'
import { MANIFEST_FILE, type Manifest, readManifest } from '../manifest/index.js'
import { type Context, type Patching, Project, patchingOf, rootManifest, zpmField } from '../project/index.js'
import type { Named } from '../selection/index.js'
import { type FetchedPackage, parseSpec } from '../sources/index.js'

/** The project's patches as the policy needs them, for revisions that are not in the graph yet. They are read on first use. */
export class CandidatePatches {
  private read: { project?: Project; patching?: Patching } | undefined

  constructor(private readonly context: Context) {}

  get patching(): Patching | undefined {
    return this.state().patching
  }

  /** The key of the entry that follows this source. It is all that a package with no name is known by. */
  keyOf(source: Named): string {
    const follows = (text: string | undefined): boolean => {
      const spec = text === undefined ? undefined : parseSpec(text)
      return spec?.kind === 'git' && this.context.sources.versioned(spec).id === source.id
    }
    const names = new Set(this.patching?.patches.map(({ name }) => name))
    const entries = this.state().project?.members.flatMap((member) => [...member.manifest().dependencies]) ?? []
    return entries.find(([key, { spec }]) => names.has(key) && follows(spec))?.[0] ?? source.name
  }

  /** `conflict` reads after "it". */
  apply(source: Named, { stored }: FetchedPackage): { manifest?: Manifest; conflict?: string } | undefined {
    const { patching } = this
    const patch = patching && patchFor(patching.patches, [this.keyOf(source)], stored.hash, stored)
    if (patching === undefined || patch === undefined) return undefined
    const applied = patching.patcher.apply(stored, patch)
    if ('conflict' in applied) return { conflict: `does not take ${patch.file}: ${applied.conflict}` }
    if (!applied.contents.has(MANIFEST_FILE)) return undefined
    try {
      return { manifest: applied.manifest && readManifest(applied.manifest, MANIFEST_FILE, this.context.settings) }
    } catch (error) {
      if (!(error instanceof ZpmError)) throw error
      return { conflict: `has no valid manifest after ${patch.file}: ${error.message}` }
    }
  }

  private state(): { project?: Project; patching?: Patching } {
    if (this.read) return this.read
    const project = zpmField(rootManifest(this.context), 'patches').length > 0 ? Project.open(this.context) : undefined
    this.read = { project, patching: project && patchingOf(project) }
    return this.read
  }
}
