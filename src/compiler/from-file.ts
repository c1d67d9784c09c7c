import { ZpmError } from '../core/index.js'
import { LOCKFILE_NAME } from '../lockfile/index.js'
import { type Context, toolchainsOf } from '../project/index.js'
import { isNightly } from '../toolchain/index.js'
import { type CompilerCandidate, exactly } from './candidate.js'
import type { Machine } from './machine.js'
import { obtain } from './obtain.js'
import { releaseNamed, seriesNamed } from './releases.js'
import type { Decision } from './settled.js'
import type { VersionFile } from './version-file.js'
import { meaningOf, type Situation } from './wishes.js'

/** Asks the indexes what a series or a name stands for today. */
export async function lookUp(context: Context, machine: Machine, wanted: string): Promise<CompilerCandidate> {
  const toolchains = toolchainsOf(context)
  const listed = seriesNamed(wanted) === undefined ? undefined : await toolchains.listedReleases()
  return releaseNamed(wanted, listed, machine) ?? exactly(await toolchains.resolveVersion(wanted), machine)
}

/** Hosts drop a nightly for good, and some texts name no Zig at all. */
function isGoneForGood(wanted: string, error: ZpmError, { settings }: Context): boolean {
  const wasAnswered = error.code === 'COMPILER_UNAVAILABLE' && error.cause === undefined
  return error.code === 'USAGE' || (isNightly(wanted) && wasAnswered && !settings.offline && !settings.mirror_only)
}

/** The compiler that a version file names, downloaded if need be. If it cannot be had, `others` chooses, after a warning. */
export async function fromFile(
  { context, machine, wishes, effort }: Situation,
  { name, wanted }: VersionFile,
  others: () => Promise<Decision>,
): Promise<Decision> {
  const { record } = wishes
  const [reason, replaces] = [`${name} names ${wanted}`, record !== undefined]
  try {
    const meant = meaningOf(wanted, wishes, machine) ?? (await effort(() => lookUp(context, machine, wanted)))
    const found = meant.compiler ? meant : await effort(() => obtain(context, machine, meant))
    const named = found.version === wanted ? undefined : wanted
    // The machine that still has a dropped nightly leaves the record to those that lack it.
    const holds = record?.named === found.version || (record?.version === found.version && record.named === named)
    const findings = named && holds ? [`${LOCKFILE_NAME} records Zig ${found.version} for that`] : []
    return { ...found, reason, findings, record: holds ? undefined : { named, replaces } }
  } catch (error) {
    if (!(error instanceof ZpmError)) throw error
    const why = [error.message, ...error.details].join('; ')
    context.reporter.warn(`${reason}, which cannot be had, so zpm chooses another Zig. ${why}`)
    const other = await others()
    const isFit = isGoneForGood(wanted, error, context) && (other.record || other.version === record?.version)
    const findings = [`${reason}, which cannot be had`, ...(other.findings ?? [])]
    return { ...other, findings, record: isFit ? { named: wanted, replaces } : undefined }
  }
}
