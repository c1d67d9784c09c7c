import fs from 'node:fs'
import path from 'node:path'
import {
  faultIn,
  isWritable,
  type LinkMode,
  makeStagingFolder,
  publishFolder,
  readIfPresent,
  removeFile,
  removeTree,
  rename,
  sweepTemporaries,
  systemCode,
  uniqueName,
  writeAtomic,
} from '../core/index.js'
import { RECORD_FILE } from '../patches/index.js'
import { changesFromPatched, isUnedited, isWantedManifest, type TreeEntry } from './edits.js'
import { ignoreScratchFolder, ignoreTree, treeWarnings } from './git-ignore.js'
import { putBack, watchForLosses } from './missing-files.js'
import { applyRewrites } from './private-manifests.js'
import { relink } from './relink.js'
import { saveSignatures, signatureOfFolder } from './signatures.js'
import { layOutStandIns } from './stand-ins.js'
import { surveyTree } from './survey.js'
import { describeChanges, TREE_FOLDER, type Tree } from './tree.js'
import { type Layout, planTree, type Step, type TreePlan, type TreeRules, undoesEdits } from './tree-plan.js'

export interface LayoutResult {
  added: string[]
  removed: string[]
  restored: string[]
}

/** A step, with the folder as it should be. */
type StagedStep = Step & { staged: string }

/** As for a folder that a container or `sudo` left to another user. */
const isDenied = (error: unknown): boolean => ['EACCES', 'EPERM'].includes(systemCode(error) ?? '')

/** A patched package is there to be edited, so its files are never hard links. */
const linkModeOf = ({ patched }: TreeEntry, mode: LinkMode): LinkMode =>
  patched && mode === 'hardlink' ? 'auto' : mode

/**
 * Carries out the plan for one tree. `prepare` gives the tree all that is wanted, and prunes nothing. The caller then
 * commits its own changes, and calls `finish`. It calls `close` in any case.
 */
export class TreeUpdate {
  private readonly staging: string
  private readonly modeFile: string
  private readonly result: LayoutResult = { added: [], removed: [], restored: [] }
  /** Of the folders that are known to be right, if the rules leave no edit. */
  private readonly intact = new Map<string, string>()
  private repatching: StagedStep[] = []

  private constructor(
    private readonly tree: Tree,
    private readonly layout: Layout,
    private readonly rules: TreeRules,
    private readonly plan: TreePlan,
  ) {
    this.staging = tree.staging
    this.modeFile = path.join(tree.own, 'link-mode')
  }

  /** Only reads the tree. */
  static plan(tree: Tree, layout: Layout, rules: TreeRules): TreeUpdate {
    try {
      return new TreeUpdate(tree, layout, rules, planTree(surveyTree(tree, layout, rules.restore), layout, rules))
    } catch (error) {
      throw faultIn(tree.folder, error)
    }
  }

  prepare(): Promise<void> {
    return this.namingTree(async () => {
      const { tree, plan } = this
      const needsRelinking = this.open()
      if (plan.pendingDuring.length > 0) tree.writeList('pending', plan.pendingDuring)
      layOutStandIns(tree, this.layout.standIns ?? [])
      this.layOutLinks()
      const copies = await this.stage(this.steps('add', 'refill', 'restore', 'complete', 'repatch'))
      this.repatching = copies.filter(({ action }) => action === 'repatch')
      for (const step of copies) if (step.action !== 'repatch') this.place(step)
      const staying = this.steps('keep', 'tolerate', 'complete')
      if (needsRelinking) await this.relinkAll(staying)
      // Only now, so that no manifest names a package that failed to arrive.
      for (const step of staying) this.keep(step)
      // Before the commit, so that a full disk stops the command while it has changed nothing of the user's.
      if (plan.verified.length + tree.readList('verified').size > 0) tree.writeList('verified', plan.verified)
    })
  }

  finish(): Promise<LayoutResult> {
    return this.namingTree(async () => {
      const { tree, plan } = this
      // Only now, so that edits which a new patch holds stay in the tree until that patch is on the disk.
      for (const step of this.repatching) await this.repatch(step)
      for (const name of plan.leaving.filter((name) => tree.has(name))) {
        const left = `${TREE_FOLDER}/${name} is no longer needed, but this user may not remove it. Delete it as its owner`
        if (await this.unlessDenied(() => this.discard(name), left)) this.result.removed.push(name)
      }
      if (plan.pendingAfter.length > 0) tree.writeList('pending', plan.pendingAfter)
      else if (plan.pendingDuring.length > 0) removeFile(path.join(tree.own, 'pending'))
      if (this.intact.size > 0) await saveSignatures(tree.own, this.intact)
      if (this.rules.restore === 'all' || this.rules.restore === 'unknown')
        for (const { entry } of plan.steps) watchForLosses(tree.at(entry.name), entry.stored)
      for (const warning of treeWarnings(tree.folder, this.result.added, tree.env)) tree.reporter.warn(warning)
      return this.result
    })
  }

  /** What another user owns gets a new name in the same folder, which needs no right to it, so it stops no later run. */
  close(): void {
    try {
      removeTree(this.staging)
    } catch (error) {
      if (!isDenied(error)) throw error
      const left = `left-${uniqueName()}`
      rename(this.staging, path.join(this.tree.own, left))
      this.tree.reporter.warn(
        `This user may not remove ${TREE_FOLDER}/.zpm/${left}, which is not needed. Delete it as its owner`,
      )
    }
  }

  private steps(...actions: Step['action'][]): Step[] {
    return this.plan.steps.filter(({ action }) => actions.includes(action))
  }

  /** Readies zpm's own folder in the tree. Returns whether the packages that stay may have another link mode. */
  private open(): boolean {
    const { tree, layout, rules } = this
    for (const folder of [tree.folder, tree.own]) sweepTemporaries(folder)
    // What a crash left here may be what fills the disk.
    this.close()
    ignoreScratchFolder(tree.projectRoot)
    if (layout.entries.length + layout.links.size === 0) return false
    tree.makeOwnFolder()
    const formerMode = readIfPresent(this.modeFile)?.toString().trim()
    // A read-only tree serves as it is, whatever its link mode.
    if (!isWritable(tree.own) || formerMode === rules.linkMode) return false
    // Only once, so that deleting the file lasts.
    if (formerMode === undefined) ignoreTree(tree.folder, tree.env)
    else writeAtomic(this.modeFile, 'mixed\n')
    return true
  }

  private async stage(steps: readonly Step[]): Promise<StagedStep[]> {
    const all = steps.map((step) => ({ ...step, staged: makeStagingFolder(this.staging) }))
    // Every copy must have ended before the staging folder can be removed.
    const copies = await Promise.allSettled(
      all.map(({ entry, staged }) =>
        this.tree.store.copyOut(entry.stored, staged, linkModeOf(entry, this.rules.linkMode)),
      ),
    )
    for (const copy of copies) if (copy.status === 'rejected') throw copy.reason
    for (const { entry, staged } of all)
      if (entry.rewrites.size > 0) applyRewrites(staged, entry.stored, entry.rewrites, this.staging)
    return all
  }

  private place({ action, entry: { name, stored }, changes, staged }: StagedStep): void {
    const { tree, result } = this
    const restored = `Restored ${TREE_FOLDER}/${name} (${action === 'refill' ? 'it was empty' : describeChanges(changes)})`
    if (action === 'restore') tree.setAside(name, restored)
    if (action === 'complete') putBack(tree.at(name), stored, staged)
    else this.publish(staged, name)
    if (action === 'refill' || action === 'complete') tree.reporter.info(restored)
    result[action === 'add' ? 'added' : 'restored'].push(name)
  }

  private publish(staged: string, name: string): void {
    const folder = this.tree.at(name)
    removeTree(folder)
    publishFolder(staged, folder)
    const signature = undoesEdits(this.rules.restore) ? signatureOfFolder(folder) : undefined
    if (signature !== undefined) this.intact.set(name, signature)
  }

  private keep({ action, entry: { name, stored, rewrites }, changes, signature }: Step): void {
    const { reporter } = this.tree
    if (signature !== undefined) this.intact.set(name, signature)
    if (action === 'tolerate') {
      reporter.warn(
        `${TREE_FOLDER}/${name} differs from its hash (${describeChanges(changes)}). \`zpm install\` restores it`,
      )
    }
    for (const manifest of applyRewrites(this.tree.at(name), stored, rewrites, this.staging)) {
      reporter.warn(
        `${TREE_FOLDER}/${name}/${manifest} was edited, so zpm no longer sets its versions. \`zpm ci\` restores it`,
      )
    }
  }

  /** Gives a folder the entry's patch, or takes its patch away. */
  private async repatch({ entry, staged }: StagedStep): Promise<void> {
    const { name, stored, rewrites, patched } = entry
    const folder = this.tree.at(name)
    const changes = changesFromPatched(folder, entry)
    this.result.added.push(name)
    // The edits were just saved. The folder stays, since an editor or a shell may well have it open.
    if (changes.length === 0) {
      applyRewrites(folder, stored, rewrites, this.staging)
      if (patched) rename(path.join(staged, RECORD_FILE), path.join(folder, RECORD_FILE))
      else removeFile(path.join(folder, RECORD_FILE))
      if (patched) await this.tree.makePrivate(entry)
      return
    }
    if (isUnedited(folder, name) || changes.every((change) => isWantedManifest(folder, entry, change.path)))
      rename(folder, path.join(this.staging, uniqueName()))
    else this.tree.setAside(name, `The patch of ${TREE_FOLDER}/${name} has changed, but the folder had other edits`)
    this.publish(staged, name)
  }

  private async relinkAll(steps: readonly Step[]): Promise<void> {
    const { tree, staging } = this
    const { linkMode } = this.rules
    let isDone = true
    for (const { entry } of steps) {
      const { name, stored } = entry
      const denied = `This user may not change ${TREE_FOLDER}/${name} to link mode ${linkMode}. Delete it as its owner`
      const work = (): Promise<void> => relink(tree.at(name), stored, linkModeOf(entry, linkMode), tree.store, staging)
      if (!(await this.unlessDenied(work, denied))) isDone = false
    }
    writeAtomic(this.modeFile, `${isDone ? linkMode : 'mixed'}\n`)
  }

  /** A link is recorded before it is made, so that no crash leaves one that passes for a verified package. */
  private layOutLinks(): void {
    const { tree } = this
    const { links } = this.layout
    const recorded = tree.ownLinks()
    for (const name of recorded) {
      const target = links.get(name)
      if (tree.isLink(name) && !(target && tree.linksTo(name, target))) fs.unlinkSync(tree.at(name))
    }
    if (recorded.size + links.size > 0) tree.writeList('links', [...links.keys()])
    for (const [name, target] of links) {
      if (tree.linksTo(name, target)) continue
      if (tree.has(name)) this.discard(name)
      // A junction needs no privilege on Windows. Elsewhere the link is relative, and moves with the project.
      const written = process.platform === 'win32' ? target : path.relative(fs.realpathSync(tree.folder), target)
      fs.symlinkSync(written, tree.at(name), 'junction')
    }
  }

  private discard(name: string): void {
    const { tree, staging } = this
    if (!tree.isLink(name) && !isUnedited(tree.at(name), name)) {
      tree.setAside(name, `${TREE_FOLDER}/${name} is no longer needed, but it was edited`)
      return
    }
    // A rename first, so that a crash cannot leave half a package under its final name.
    fs.mkdirSync(staging, { recursive: true })
    rename(tree.at(name), path.join(staging, uniqueName()))
  }

  /** Returns false, with this warning, if the work lacked a permission. */
  private async unlessDenied(work: () => Promise<void> | void, warning: string): Promise<boolean> {
    try {
      await work()
      return true
    } catch (error) {
      if (!isDenied(error)) throw error
      this.tree.reporter.warn(warning)
      return false
    }
  }

  private namingTree<T>(work: () => Promise<T>): Promise<T> {
    return work().catch((error: unknown) => {
      throw faultIn(this.tree.folder, error)
    })
  }
}
