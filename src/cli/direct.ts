import { verbosity } from '../core/index.js'

/** What the fast start loads when a stamp is not enough. It leaves out oclif, which is slow to load. */

import { whileKeepingBlocks, withTimeForBlocks } from '../on-save/index.js'
import { refreshBlocks, type Stamp, type StampedSources } from '../stamp/index.js'
import { handOff } from '../toolchain/index.js'
import { reportBlocks } from '../workflows/index.js'
import { fail, reportCrashes, tolerateClosedOutput } from './failure.js'
import type { BuildFlags, InstallFlags } from './flags.js'
import type { Installation } from './installation.js'
import { printLines } from './output.js'
import { Progress } from './progress.js'
import { runInstall } from './run-install.js'
import { installSummary } from './summaries.js'

export { optionSplits } from '../graph/index.js'
export { notesOnMissingNames } from '../on-save/index.js'
export { chooseCompiler } from './run-zig.js'
export { fail, tolerateClosedOutput }

export async function installAndReport(flags: InstallFlags, installation: Installation): Promise<void> {
  tolerateClosedOutput()
  reportCrashes(false)
  const result = await runInstall(flags, installation, new Progress())
  if (verbosity() !== 'quiet') printLines([installSummary(result)])
}

/** Brings the import blocks up to date for a build whose stamp otherwise holds. */
export async function refreshSources(
  root: string,
  stamp: Stamp,
  sources: StampedSources,
  flags: BuildFlags,
): Promise<void> {
  tolerateClosedOutput()
  reportCrashes(false)
  const progress = new Progress()
  const mode = flags.locked ? 'check' : 'write'
  const { edits, parsed } = await refreshBlocks(root, stamp, sources, mode, process.env, progress)
  reportBlocks(progress, process.env, edits, parsed)
}

export const watchWithBlocks: typeof handOff = (launch, args, cwd, env) =>
  whileKeepingBlocks(
    launch,
    () => new Progress(),
    () => handOff(launch, withTimeForBlocks(args), cwd, env),
  )
