import path from 'node:path'
import { portablePath } from '../core/index.js'
import type { Graph } from '../graph/index.js'
import { type Project, zpmField } from '../project/index.js'
import type { ImportPlan, Provider } from './bindings.js'
import { type Home, Homes } from './homes.js'
import { type BlockEdit, placeOf, planBlocks, planCounterparts, withChanged } from './keep-blocks.js'
import { ProjectImports } from './project-imports.js'
import { type SourceFile, scanSources, scanText, unimportedNames } from './scan.js'
import { isSourceFile } from './source-files.js'
import { withOwnNames } from './write-blocks.js'

/** A name that is used, and that neither its file nor an entry declares. */
export interface MissingName {
  name: string
  /** Its first use, from the project's root. */
  place: string
}

/** Text by its file's absolute path. */
type Texts = ReadonlyMap<string, { text: string }>

/**
 * Auto-imports for text that is not on the disk, such as an editor's. It changes no file of the user's. It holds until the
 * manifest, the lockfile or build.zig changes. Each `file` is an absolute path.
 */
export class UnsavedImports {
  private constructor(
    private readonly project: Project,
    private readonly plan: ImportPlan,
    private readonly retired: readonly Provider[],
    private readonly homes: Homes,
  ) {}

  /** Undefined for a project without auto-imports. */
  static async open(project: Project, graph: Graph): Promise<UnsavedImports | undefined> {
    if (!zpmField(project.manifest(), 'auto_imports')) return undefined
    const imports = new ProjectImports(project, graph)
    const plan = imports.planOf(await imports.currentProviders(false))
    const retired = await imports.lockedProviders(project.ownLock?.autoImports ?? [])
    return new UnsavedImports(project, plan, retired, new Homes(project, imports.libraries))
  }

  /** Whether zpm keeps the block of this file. */
  covers(file: string): boolean {
    const { root, context } = this.project
    return isSourceFile(root, portablePath(root, file), this.plan.excluded, context.env)
  }

  /**
   * The text with its block up to date. It comes back as it is if it does not parse, or if the file is not covered. Throws
   * a `ZpmError` where a build would, as for a name that is shadowed. `open` has the unsaved text of other files.
   */
  withBlock(file: string, text: string, open: Texts = new Map()): string {
    if (!this.covers(file)) return text
    const source = scanText(portablePath(this.project.root, file), Buffer.from(text))
    return this.planner(() => this.sourcesWith(open))([source])[0]?.source.toString() ?? text
  }

  /** What other files need so that the blocks of `files` build. `open` has the unsaved text of any file. */
  counterparts(files: readonly string[], open: Texts = new Map()): { before: SourceFile; edit: BlockEdit }[] {
    const { root } = this.project
    const plan = this.plan.providers.some(({ form }) => form === 'file') && withOwnNames(root, this.plan)
    if (!plan) return []
    const all = this.sourcesWith(open)
    const given = new Set(files.map((file) => portablePath(root, file)))
    const others = new Map(all.filter(({ file }) => !given.has(file)).map((each) => [each.file, each]))
    return planCounterparts([...others.values()], plan, this.retired, all).map((edit) => ({
      before: others.get(edit.file) as SourceFile,
      edit,
    }))
  }

  private sourcesWith(open: Texts): SourceFile[] {
    const saved = this.savedSources()
    const changed = saved.flatMap(({ file, source }) => {
      const text = open.get(path.join(this.project.root, file))?.text
      return text === undefined || text === source.toString() ? [] : scanText(file, Buffer.from(text))
    })
    return withChanged(saved, changed)
  }

  /** Gives the edits that some of `all` files need, by the names that the entries have now. Each call throws as `withBlock` does. */
  planner(all: () => readonly SourceFile[]): (sources: readonly SourceFile[]) => BlockEdit[] {
    const plan = withOwnNames(this.project.root, this.plan)
    return (sources) => (plan ? planBlocks(sources, plan, this.retired, all) : [])
  }

  /** The covered files, as they are on the disk. */
  savedSources(): SourceFile[] {
    const { root, context } = this.project
    return scanSources(root, this.plan.excluded, context.env).sources
  }

  missingNames(sources: readonly SourceFile[]): MissingName[] {
    const plan = withOwnNames(this.project.root, this.plan)
    if (plan === undefined) return []
    const provided = new Set([...plan.providers.flatMap(({ names }) => names), ...plan.modules.map(([name]) => name)])
    const missing = new Map<string, MissingName>()
    for (const source of sources) {
      for (const [name, offset] of unimportedNames(source)) {
        if (!provided.has(name) && !missing.has(name)) missing.set(name, { name, place: placeOf(source, offset) })
      }
    }
    return [...missing.values()]
  }

  /** The likeliest first. The first call reads `std` and the dependencies, unless an earlier run has. */
  homesOf(name: string): Promise<Home[]> {
    return this.homes.of(name)
  }
}
