import fs from 'node:fs'
import path from 'node:path'
import { type ErrorCode, hasCode, ZpmError } from '../core/index.js'
import type { Context } from '../project/index.js'
import { extractArchive } from '../store/index.js'
import { downloadArchive, THIS_PLATFORM } from '../toolchain/index.js'
import { wasStopped } from '../tools/index.js'
import type { ZlsFinder } from './finder.js'
import { buildZls } from './from-source.js'
import { zlsVersionAt } from './probe.js'
import { type InstalledZls, ZLS_EXECUTABLE, ZlsShelf } from './shelf.js'

const MISMATCHES: readonly ErrorCode[] = ['SIGNATURE_INVALID', 'HASH_MISMATCH']

/** Returns `folder`, once the ZLS in it has shown that it runs here and is this version. */
function checked(folder: string, version: string, label: string, { env }: Context): string {
  const executable = path.join(folder, ZLS_EXECUTABLE)
  if (!fs.lstatSync(executable, { throwIfNoEntry: false })?.isFile())
    throw new ZpmError('ZLS_UNAVAILABLE', `${label} does not hold ${ZLS_EXECUTABLE}`)
  fs.chmodSync(executable, 0o555)
  const printed = zlsVersionAt(executable, folder, env)
  if (printed === version) return folder
  throw new ZpmError('ZLS_UNAVAILABLE', `${label} holds ZLS ${printed}, not ${version}`)
}

async function download(context: Context, finder: ZlsFinder, version: string, staging: string): Promise<string> {
  context.reporter.info(`Downloading ZLS ${version}`)
  const { file, name } = await downloadArchive(finder.search(version, THIS_PLATFORM), staging, finder.services)
  const [destination, scratch] = [path.join(staging, 'files'), path.join(staging, 'scratch')]
  await extractArchive({ file, label: name, limits: context.settings, scratch, destination })
  return checked(destination, version, name, context)
}

/** Downloads this version, or else builds it. A signature or digest that fails ends it at once. */
export function installZls(context: Context, finder: ZlsFinder, version: string): Promise<InstalledZls> {
  return new ZlsShelf(context).add(version, async (staging) => {
    const prebuilt = await download(context, finder, version, staging).catch((error: unknown) => {
      if (hasCode(error, 'ZLS_UNAVAILABLE')) return error
      throw error
    })
    if (typeof prebuilt === 'string') return prebuilt
    const reasons = prebuilt.details.length > 0 ? prebuilt.details : [prebuilt.message]
    context.reporter.info(`There is no prebuilt ZLS ${version} to be had. ${reasons.join('; ')}`)
    try {
      const check = (folder: string): string => checked(folder, version, 'The build', context)
      return await buildZls(context, version, finder.zig, staging, check)
    } catch (cause) {
      if (!(cause instanceof ZpmError) || wasStopped(cause) || MISMATCHES.includes(cause.code)) throw cause
      const ownZls = 'ZPM_ZLS can name a ZLS that you have'
      const isCutOff = context.settings.offline || context.settings.mirror_only
      const advice = isCutOff
        ? 'Run it once with the network, or fill a mirror with `zpm mirror <target> --zls`'
        : cause.hint
      throw new ZpmError('ZLS_UNAVAILABLE', `Cannot download or build ZLS ${version}`, {
        details: [...reasons, `From source: ${cause.message}`, ...cause.details],
        hint: advice ? `${advice}. ${ownZls}` : ownZls,
        cause,
      })
    }
  })
}
