import { ZpmError } from '../../core/index.js'
import { type CompilerMemory, type Context, machineOf, obtainCompiler, toolchainsOf } from '../../project/index.js'
import {
  type Choice,
  type CompilerCandidate,
  compilerOfFile,
  exactly,
  fileReason,
  isFullVersion,
  isNightly,
  type VersionFile,
} from '../../toolchain/index.js'

async function lookUp(context: Context, file: VersionFile): Promise<CompilerCandidate> {
  const [toolchains, machine] = [toolchainsOf(context), machineOf(context)]
  const listed = isFullVersion(file.wanted) ? undefined : await toolchains.listedReleases()
  return compilerOfFile(file, listed, machine) ?? exactly(await toolchains.resolveVersion(file.wanted), machine)
}

/** Hosts drop a nightly for good, and a name such as `2024.11.0-mach` is on none that zpm knows. */
function isGoneForGood({ wanted }: VersionFile, error: ZpmError, { settings }: Context): boolean {
  const wasAnswered = error.cause === undefined && !settings.offline && !settings.mirror_only
  return error.code === 'USAGE' || (isNightly(wanted) && wasAnswered)
}

/** The compiler that the version file names, downloaded if need be. Undefined, after a warning, if it cannot be had. */
export async function choiceFromFile(
  context: Context,
  file: VersionFile,
  memory: CompilerMemory,
): Promise<Choice | undefined> {
  const known = memory.meaningOf(file)
  if (known === 'unavailable') return undefined
  try {
    const obtained = await obtainCompiler(context, known ?? (await lookUp(context, file)))
    memory.rememberMeaning(file, obtained.version)
    return { ...obtained, reason: fileReason(file) }
  } catch (error) {
    if (!(error instanceof ZpmError)) throw error
    const why = [error.message, ...error.details].join('; ')
    context.reporter.warn(`${fileReason(file)}, which cannot be had, so zpm chooses another Zig. ${why}`)
    if (isGoneForGood(file, error, context)) memory.rememberMeaning(file, undefined)
    return undefined
  }
}
