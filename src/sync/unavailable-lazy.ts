import fs from 'node:fs'
import path from 'node:path'
import {
  listSome,
  maskSecrets,
  readIfPresent,
  redact,
  scratchFolder,
  unlessFault,
  unrecorded,
  writeAtomic,
} from '../core/index.js'
import type { UnavailableLazy } from '../graph/index.js'
import type { Project } from '../project/index.js'
import { stampFile } from '../stamp/index.js'
import type { Launch } from '../toolchain/index.js'

/** Records which packages this build lacks, and says whether the last build lacked others. */
function differsFromLastBuild(root: string, unavailable: readonly UnavailableLazy[]): boolean {
  const file = path.join(scratchFolder(root), 'unavailable-lazy')
  const hashes = unavailable.map(({ hash }) => `${hash}\n`).join('')
  if (hashes === (readIfPresent(file)?.toString() ?? '')) return false
  if (hashes === '') fs.rmSync(file, { force: true })
  else writeAtomic(file, hashes)
  return true
}

/** One line for them all. A build leaves it out if the build before it lacked the same packages. */
export function warnOfUnavailable(
  { root, context }: Project,
  unavailable: readonly UnavailableLazy[],
  forBuild = false,
): void {
  const isNews = (): boolean | undefined =>
    unlessFault(['EACCES', 'EPERM', 'EROFS', 'ENOSPC'], () => differsFromLastBuild(root, unavailable))
  if ((forBuild && unrecorded(isNews) === false) || unavailable.length === 0) return
  const labels = listSome(unavailable.map(({ label }) => label))
  const subject = unavailable.length === 1 ? `dependency ${labels} is` : `dependencies ${labels} are`
  context.warnOnce(`The lazy ${subject} not available. \`zpm install --all\` tries again, and says why`)
}

/** The causes, for a build that fails. The stamp keeps them, so they hold no secret. */
function unavailableNotes(unavailable: readonly UnavailableLazy[]): string[] {
  return unavailable.map(({ label, error }) => {
    const cause = maskSecrets(redact([error.message, ...error.details].join('; ')))
    return `If the build needs the lazy dependency ${label}, run \`zpm install --all\`. It was not available: ${cause}`
  })
}

/** If a build fails without these packages, it gives the causes, and the next one asks for them again. */
export function withUnavailable(launch: Launch, root: string, unavailable: readonly UnavailableLazy[]): Launch {
  if (unavailable.length === 0) return launch
  const failureNotes = [...(launch.failureNotes ?? []), ...unavailableNotes(unavailable)]
  return { ...launch, failureNotes, staleOnFailure: [...(launch.staleOnFailure ?? []), stampFile(root, 'build')] }
}
