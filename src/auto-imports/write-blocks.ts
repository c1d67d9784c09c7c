import path from 'node:path'
import { type Changes, fileReader, statIfPresent, ZpmError } from '../core/index.js'
import type { ImportPlan, Provider } from './bindings.js'
import { type BlockEdit, blocksOutdated, planBlocks } from './keep-blocks.js'
import { ModuleReader } from './namespace.js'
import type { Scan } from './scan.js'

export type BlockMode = 'write' | 'check'

/** The plan with the names that the project's own files have now. Undefined while one of those does not parse. */
export function withOwnNames(root: string, plan: ImportPlan): ImportPlan | undefined {
  const providers: Provider[] = []
  for (const provider of plan.providers) {
    if (provider.form === 'file' && !statIfPresent(path.join(root, provider.target))) {
      throw new ZpmError('AUTO_IMPORT_INVALID', `The auto-import file ${provider.target} does not exist`, {
        hint: `Restore it, or run \`zpm imports remove ${provider.entry}\``,
      })
    }
    const names =
      provider.form === 'file' ? new ModuleReader(fileReader(root), provider.target).names() : provider.names
    // While that file does not parse, its names would pass to other providers. The compiler reports it instead.
    if (names === undefined) return undefined
    providers.push({ ...provider, names })
  }
  return { ...plan, providers }
}

/** Puts the edits that the blocks need into `changes`, or under `check` fails if there are any. */
export function keepBlocks(
  root: string,
  changes: Changes,
  scan: Scan,
  plan: ImportPlan,
  mode: BlockMode,
  retired: readonly Provider[] = [],
  chosen = scan.sources,
): BlockEdit[] {
  const current = withOwnNames(root, plan)
  const edits = current ? planBlocks(chosen, current, retired, () => scan.sources) : []
  if (mode === 'check' && edits.length > 0) throw blocksOutdated(edits)
  const scanned = new Map(scan.sources.map(({ file, source }) => [file, source]))
  for (const { file, source } of edits) changes.replace(path.join(root, file), scanned.get(file) as Buffer, source)
  return edits
}
