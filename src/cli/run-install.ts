import { withContext } from '../context/index.js'
import type { InstallResult, Reporter } from '../core/index.js'
import { install } from '../workflows/index.js'
import { type InstallFlags, settingsFrom } from './flags.js'
import { type Installation, stampKeyOf } from './installation.js'

/** `install` and `ci`, whoever parsed the flags. */
export function runInstall(
  flags: InstallFlags,
  installation: Pick<Installation, 'root'>,
  reporter: Reporter,
): Promise<InstallResult> {
  const stampKey = stampKeyOf(installation, flags)
  return withContext({ flags: settingsFrom(flags), reporter, stampKey }, (context) => install(context, flags))
}
