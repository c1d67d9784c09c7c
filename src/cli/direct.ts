/** The commands that run most often, bundled without oclif, which takes as long to load as they take to run. */

import path from 'node:path'
import type { ImportPlan } from '../auto-imports/index.js'
import { WAITING_FOR_PROJECT, withContext } from '../project/index.js'
import { refreshBlocks, type Stamp } from '../sync/index.js'
import { install, reportBlocks } from '../workflows/index.js'
import type { InstallSwitches } from './build-arguments.js'
import { fail, tolerateClosedOutput } from './failure.js'
import { type Installation, PROGRAM_FILE } from './installation.js'
import { printLines } from './output.js'
import { Progress } from './progress.js'
import { installSummary } from './summaries.js'

export async function runInstall(call: InstallSwitches, { root }: Installation): Promise<void> {
  tolerateClosedOutput()
  try {
    const options = {
      flags: { offline: call.offline || undefined },
      reporter: new Progress(),
      program: path.join(root, PROGRAM_FILE),
    }
    printLines([installSummary(await withContext(options, (context) => install(context, call)))])
  } catch (error) {
    fail(error, false)
  }
}

/** Brings the import blocks up to date for a build whose stamp otherwise holds. Returns whether the build may go on. */
export async function refreshSources(root: string, stamp: Stamp, plan: ImportPlan, locked: boolean): Promise<boolean> {
  const progress = new Progress()
  try {
    const onWait = (): void => progress.info(WAITING_FOR_PROJECT)
    const { edits, parsed } = await refreshBlocks(root, stamp, plan, locked ? 'check' : 'write', process.env, onWait)
    reportBlocks(progress, process.env, edits, parsed)
    return true
  } catch (error) {
    fail(error, false)
    return false
  }
}
