import { beforeSeparator, type Reporter } from '../core/index.js'
import type { Launch } from '../toolchain/index.js'
import { CarefulWriter } from './late-writes.js'
import { notesOnHomes } from './missing-names.js'
import { warnOf, withImportsAt } from './open-imports.js'
import { saveBlocks } from './save-blocks.js'
import { SourceWatcher } from './source-watcher.js'

/** Lets a save finish. */
const QUIET_MS = 10

/** Keeps the blocks of one project up to date. */
class BlockKeeper {
  private readonly watcher: SourceWatcher
  private readonly writer = new CarefulWriter()
  private timer: NodeJS.Timeout | undefined
  private passes = Promise.resolve()
  private isStopped = false
  /** What the last pass found wrong, which the next does not repeat. */
  private said = new Set<string>()

  constructor(
    private readonly root: string,
    private readonly launch: Launch,
    private readonly newReporter: () => Reporter,
  ) {
    this.watcher = new SourceWatcher(root, () => this.schedule())
    this.schedule()
  }

  async stop(): Promise<void> {
    this.isStopped = true
    clearTimeout(this.timer)
    await this.passes
    this.watcher.close()
    this.writer.finish()
  }

  private schedule(): void {
    clearTimeout(this.timer)
    if (this.isStopped) return
    this.timer = setTimeout(() => {
      this.passes = this.passes.then(() => (this.isStopped ? undefined : this.pass()))
    }, QUIET_MS)
  }

  /** The project is opened anew each time, since its entries may change while Zig runs. */
  private async pass(): Promise<void> {
    const { root, launch, said: before } = this
    const reporter = this.newReporter()
    this.said = new Set()
    const isNew = (key: string): boolean => this.said.add(key) && !before.has(key)
    const terse = {
      info: (line: string) => reporter.info(line),
      warn: (line: string) => isNew(line) && reporter.warn(line),
    }
    try {
      this.watcher.refresh()
    } catch (error) {
      warnOf(error, 'zpm cannot watch every source folder', terse)
    }
    await withImportsAt(root, launch, terse, async (imports) => {
      const sources = imports.savedSources()
      const plan = imports.planner(() => sources)
      saveBlocks(root, plan, sources, (edit) => this.writer.write(edit), terse)
      for (const [name, note] of await notesOnHomes(root, imports, sources))
        if (isNew(name)) reporter.info(`note: ${note}`)
    }).catch((error) => warnOf(error, 'The import blocks stay as they are', terse))
  }
}

/** Until `watch` ends, writes the import blocks of a build's projects whenever a file is saved. */
export async function whileKeepingBlocks<T>(
  launch: Launch,
  newReporter: () => Reporter,
  watch: () => Promise<T>,
): Promise<T> {
  const keepers = (launch.autoImports?.roots ?? []).map((root) => new BlockKeeper(root, launch, newReporter))
  return watch().finally(() => Promise.all(keepers.map((keeper) => keeper.stop())))
}

/** Has Zig wait longer after a save than its own 50 ms, so that the save and its block make one build. */
export function withTimeForBlocks(args: readonly string[]): readonly string[] {
  const isSet = beforeSeparator(args).includes('--debounce')
  return isSet ? args : args.toSpliced(args.indexOf('--watch'), 0, '--debounce', '200')
}
