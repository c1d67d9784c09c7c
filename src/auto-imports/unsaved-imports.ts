import { portablePath } from '../core/index.js'
import type { Graph } from '../graph/index.js'
import { type Project, zpmField } from '../project/index.js'
import type { ImportPlan } from './bindings.js'
import { type Home, Homes } from './homes.js'
import { planBlocks } from './keep-blocks.js'
import { ProjectImports } from './project-imports.js'
import { scanSources, scanText } from './scan.js'
import { isSourceFile } from './source-files.js'
import { withOwnNames } from './write-blocks.js'

/**
 * Auto-imports for text that is not on the disk, such as an editor's. It changes no file of the user's. It holds until the
 * manifest, the lockfile or build.zig changes. Each `file` is an absolute path.
 */
export class UnsavedImports {
  private constructor(
    private readonly project: Project,
    private readonly plan: ImportPlan,
    private readonly homes: Homes,
  ) {}

  /** Undefined for a project without auto-imports. */
  static async open(project: Project, graph: Graph): Promise<UnsavedImports | undefined> {
    if (!zpmField(project.manifest(), 'auto_imports')) return undefined
    const imports = new ProjectImports(project, graph)
    const plan = imports.planOf(await imports.currentProviders(false))
    return new UnsavedImports(project, plan, new Homes(project, imports.libraries))
  }

  /** Whether zpm keeps the block of this file. */
  covers(file: string): boolean {
    const { root, context } = this.project
    return isSourceFile(root, portablePath(root, file), this.plan.excluded, context.env)
  }

  /**
   * The text with its block up to date. It comes back as it is if it does not parse, or if the file is not covered. Throws
   * a `ZpmError` where a build would, as for a name that is shadowed.
   */
  withBlock(file: string, text: string): string {
    const { root, context } = this.project
    const plan = this.covers(file) ? withOwnNames(root, this.plan) : undefined
    const saved = () => scanSources(root, this.plan.excluded, context.env).sources
    const [edit] = plan ? planBlocks([scanText(portablePath(root, file), Buffer.from(text))], plan, [], saved) : []
    return edit?.source.toString() ?? text
  }

  /** The likeliest first. The first call reads `std` and the dependencies, unless an earlier run has. */
  homesOf(name: string): Promise<Home[]> {
    return this.homes.of(name)
  }
}
