import { type InstallResult, toZpmError } from '../core/index.js'
import type { ChosenZig } from '../lockfile/index.js'
import { lockedDigests, type Project, toolchainsOf } from '../project/index.js'
import type { ProjectResolution } from './resolve-project.js'
import { applyResolution } from './sync.js'

/** Locks the digests of the compiler that the pending manifest pins, for every platform, and installs the project. */
export async function applyPin(
  project: Project,
  version: string,
  resolution: ProjectResolution,
  chosenZig?: ChosenZig,
): Promise<{ archives: number; install: InstallResult }> {
  const { context } = project
  const toolchains = toolchainsOf(context)
  const listed = await toolchains.digestsOf(version).catch(async (error: unknown) => {
    if ((await context.compiler.settled()).compiler?.version !== version) throw error
    const saved = toolchains.find(version)?.digests ?? lockedDigests(context, version)
    if (saved === undefined)
      context.reporter.warn(`Zig ${version} is pinned without digests: ${toZpmError(error).message}`)
    return saved ?? []
  })
  // A digest that is locked already is what guards against an index that has changed its mind.
  const sha256 = new Map([...listed, ...(lockedDigests(context, version) ?? [])])
  const lockfile = { ...resolution.lockfile, zig: { version, sha256 }, chosenZig }
  return { archives: sha256.size, install: await applyResolution(project, { ...resolution, lockfile }) }
}
