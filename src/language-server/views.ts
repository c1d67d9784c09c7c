import path from 'node:path'
import { isInside, type Transfer, type TransferSubject } from '../core/index.js'
import { outsideTree } from '../module-tree/index.js'
import { findProjectRoot, WAITING_FOR_PROJECT } from '../project/index.js'
import { describeFailure, type Editor } from './editor.js'
import type { Listener, View } from './view.js'
import { Watch } from './watch.js'

export type PrepareView = (folder: string, watch: Watch, listener: Listener) => Promise<View>

const POLL_MS = 500

/** Keeps the view of a folder current, and tells the editor how that goes. */
export class Views implements Listener {
  /** Undefined until the first is ready. */
  current: View | undefined
  private watch = new Watch()
  private onChange: (view: View) => void = () => {}
  private madeFor: string | undefined
  private renewal: Promise<void> | undefined
  private timer: NodeJS.Timeout | undefined
  /** A warning is not repeated for as long as each renewal meets it again. */
  private warnings = { earlier: new Set<string>(), latest: new Set<string>() }

  constructor(
    private folder: string,
    private readonly prepare: PrepareView,
    private readonly editor: Editor,
  ) {}

  async first(): Promise<View> {
    this.current = await this.make()
    return this.current
  }

  /** From now on, `onChange` gets each view that needs another ZLS. */
  follow(onChange: (view: View) => void): void {
    this.onChange = onChange
    this.timer = setInterval(() => this.renewal ?? this.renew(), POLL_MS)
  }

  stop(): void {
    clearInterval(this.timer)
    this.timer = undefined
    this.editor.endWait()
  }

  /** An editor may be opened above its project. The first file from a project below then says which that is. */
  adopt(file: string): void {
    const root = findProjectRoot(this.folder) ? undefined : findProjectRoot(outsideTree(path.dirname(file)))
    if (root !== undefined && isInside(this.folder, root)) this.folder = root
  }

  /** Settles once `current` is as the files are now, or as near to that as it can be. */
  async renew(): Promise<void> {
    while (this.renewal) await this.renewal
    if (!this.timer || (this.madeFor === this.folder && !this.watch.hasChanged())) return
    this.renewal = this.make()
      .then((view) => this.accept(view))
      .catch((error: unknown) => this.warn(describeFailure(error)))
      .finally(() => (this.renewal = undefined))
    return this.renewal
  }

  step(what: string): void {
    this.editor.waitFor(what)
  }

  info(message: string): void {
    if (message === WAITING_FOR_PROJECT) this.step(message)
    this.editor.log(message)
  }

  warn(message: string): void {
    const { earlier, latest } = this.warnings
    if (!earlier.has(message) && !latest.has(message)) this.editor.show('warning', message)
    latest.add(message)
  }

  transfer({ label }: TransferSubject): Transfer {
    this.step(`Fetching ${label}`)
    return { progress: () => {}, end: () => {} }
  }

  private make(): Promise<View> {
    this.watch = new Watch()
    this.madeFor = this.folder
    this.warnings = { earlier: this.warnings.latest, latest: new Set() }
    return this.prepare(this.folder, this.watch, this).finally(() => this.editor.endWait())
  }

  private accept(view: View): void {
    const before = this.current
    // While a manifest is being edited, the ZLS that runs is better than one that knows less.
    if (view.isMakeshift && view.folder === before?.folder) return
    this.current = view
    if (view.key !== before?.key) this.onChange(view)
  }
}
