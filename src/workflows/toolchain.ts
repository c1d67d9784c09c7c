import { toZpmError } from '../core/index.js'
import {
  type Context,
  chooseFor,
  compilerChoice,
  editProject,
  lockedDigests,
  machineOf,
  setZpmField,
  toolchainsOf,
} from '../project/index.js'
import { compareVersions } from '../resolver/index.js'
import { applyResolution, resolveProject } from '../sync/index.js'
import { type CompilerSource, compilerOnPath, embeddedCompiler } from '../toolchain/index.js'

export interface CompilerView {
  version: string
  source: CompilerSource
  /** Null if it has yet to be downloaded. */
  path: string | null
}

export function whichCompiler(context: Context): CompilerView & { reason: string } {
  const { version, source, reason, compiler } = compilerChoice(context)
  return { version, source, path: compiler?.executable ?? null, reason }
}

export function listCompilers(context: Context): (CompilerView & { active: boolean })[] {
  const { compiler: active, source } = compilerChoice(context)
  const found = [
    ['ZPM_ZIG', source === 'ZPM_ZIG' ? active : undefined],
    ['PATH', compilerOnPath(machineOf(context))],
    ['embedded', embeddedCompiler()],
    ...toolchainsOf(context)
      .installed()
      .map((compiler) => ['downloaded', compiler] as const),
  ] as const
  return found
    .flatMap(([from, compiler]) =>
      compiler ? [{ version: compiler.version, source: from, path: compiler.executable }] : [],
    )
    .map((view) => ({ ...view, active: view.source === source && view.path === active?.executable }))
    .sort((a, b) => compareVersions(b.version, a.version))
}

/** With no version, the one that the project would use. */
export async function installCompiler(context: Context, wanted: string | undefined): Promise<CompilerView> {
  const toolchains = toolchainsOf(context)
  const choice = wanted === undefined ? compilerChoice(context) : undefined
  if (choice && choice.source !== 'downloaded') return whichCompiler(context)
  const version = choice?.version ?? (await toolchains.resolveVersion(wanted ?? ''))
  const { executable } = await toolchains.install(version, lockedDigests(context, version))
  return { version, source: 'downloaded', path: executable }
}

/** Writes the version into the manifest, and the digests of its archives for every platform into the lockfile. */
export function pinCompiler(
  context: Context,
  wanted: string | undefined,
): Promise<{ version: string; archives: number }> {
  return editProject(context, async (project) => {
    const toolchains = toolchainsOf(context)
    const version = wanted === undefined ? compilerChoice(context).version : await toolchains.resolveVersion(wanted)
    project.editManifest((source) => setZpmField(source, ['zig'], version))
    const choice = chooseFor(context, project.manifest())
    const minimum = project.manifest().minimumZigVersion
    if (minimum && compareVersions(version, minimum) < 0)
      context.reporter.warn(`${version} is below the project's minimum_zig_version, ${minimum}`)
    if (compareVersions(version, '0.14.0') < 0)
      context.reporter.warn('zpm installs packages for Zig 0.14 and later only')
    if (choice.version !== version) context.reporter.warn(`ZPM_ZIG is set, and comes before the pin`)
    const listed = await toolchains.digestsOf(version).catch((error: unknown) => {
      if (choice.compiler?.version !== version) throw error
      const saved = toolchains.find(version)?.digests ?? lockedDigests(context, version)
      if (saved === undefined)
        context.reporter.warn(`Zig ${version} is pinned without digests: ${toZpmError(error).message}`)
      return saved ?? []
    })
    // A digest that is locked already is what guards against an index that has changed its mind.
    const sha256 = new Map([...listed, ...(lockedDigests(context, version) ?? [])])
    const resolution = await resolveProject(project)
    await applyResolution(project, { ...resolution, lockfile: { ...resolution.lockfile, zig: { version, sha256 } } })
    return { version, archives: sha256.size }
  })
}
