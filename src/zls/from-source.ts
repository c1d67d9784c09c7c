import { createHash } from 'node:crypto'
import path from 'node:path'
import { hasCode, withVariables, ZpmError } from '../core/index.js'
import { type Context, releaseServicesOf } from '../project/index.js'
import { asObject } from '../registry-client/index.js'
import { type GitSpec, parseSpec } from '../sources/index.js'
import { isRelease, JsonFolder, seriesOf } from '../toolchain/index.js'
import { buildProgram, findProgram, wasStopped } from '../tools/index.js'
import { isRecent, notesFolder } from './shelf.js'
import { suits } from './versions.js'

/** A build that failed, and what it was made from and with. */
interface Failure {
  inputs: string
  message: string
  time: number
}

function isFailure(value: unknown): value is Failure {
  const { inputs, message, time } = asObject(value)
  return typeof inputs === 'string' && typeof message === 'string' && typeof time === 'number'
}

function repositoryOf({ settings }: Context): GitSpec {
  const hint = 'Name it as for `zpm add`, such as github:zigtools/zls, or unset it'
  const invalid = (cause?: unknown): ZpmError =>
    new ZpmError('CONFIG_INVALID', 'zls_repository must be a git repository, with no version or ref', { hint, cause })
  try {
    const spec = parseSpec(settings.zls_repository)
    if (spec.kind === 'git' && spec.ref === undefined && spec.range === undefined) return spec
  } catch (error) {
    throw invalid(error)
  }
  throw invalid()
}

export async function releasesInRepository(context: Context): Promise<string[]> {
  return (await context.sources.versioned(repositoryOf(context)).releases()).map(({ version }) => version)
}

/**
 * Builds the tag of a release into `staging`, and has `check` pass the folder that holds the executable. It takes the
 * project's Zig, which is `zig`, if that suits it. A build that has failed is not started again for a day.
 */
export async function buildZls(
  context: Context,
  version: string,
  zig: string,
  staging: string,
  check: (folder: string) => string,
): Promise<string> {
  const { settings, env, flags, reporter } = context
  if (!isRelease(version)) throw new ZpmError('ZLS_UNAVAILABLE', 'zpm builds only releases of ZLS')
  // Every project on this machine gets the result, and runs it outside the sandbox.
  if (releaseServicesOf(context).needsSignature)
    throw new ZpmError(
      'ZLS_UNAVAILABLE',
      'A project that sets mirrors or rewrites gets only a signed ZLS, under the sandbox or until an editor opens it',
    )
  const spec = `${repositoryOf(context).source}#${version}`
  const ZPM_ZIG = suits(version, zig) ? env.ZPM_ZIG || zig : seriesOf(version)
  const failures = new JsonFolder(notesFolder(settings, 'failures'), isFailure)
  const inputs = createHash('sha256').update(`${spec} ${ZPM_ZIG}`).digest('hex')
  const before = failures.read(version)
  if (before?.inputs === inputs && isRecent(before.time)) {
    throw new ZpmError('BUILD_FAILED', `${before.message}, as an earlier start found`, {
      hint: 'zpm tries again a day after that, or after `zpm cache prune`',
    })
  }
  reporter.info(`Building ZLS ${version} from source, which takes some minutes, once`)
  // The build is a project of its own, but must reach the network only as the user's project may.
  const { mirrors, mirror_only, rewrites } = settings
  const own = { ...context, env: withVariables(env, { ZPM_ZIG }), flags: { ...flags, mirrors, mirror_only, rewrites } }
  const prefix = path.join(staging, 'built')
  try {
    await buildProgram(own, { program: await findProgram(context, spec), options: [], prefix })
    return check(path.join(prefix, 'bin'))
  } catch (error) {
    if (!hasCode(error, 'BUILD_FAILED', 'NOT_A_PROGRAM', 'ZLS_UNAVAILABLE') || wasStopped(error)) throw error
    failures.save(version, { inputs, message: error.message, time: Date.now() })
    throw new ZpmError(error.code, error.message, { details: error.details, cause: error })
  }
}
