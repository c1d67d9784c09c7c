import { machineOf, withOwnChoice } from '../compiler/index.js'
import { ZpmError } from '../core/index.js'
import {
  type CompilerSource,
  type Context,
  editProject,
  lockedDigests,
  projectMinimum,
  requireRoot,
  setZpmField,
  toolchainsOf,
} from '../project/index.js'
import { compareVersions } from '../resolver/index.js'
import { applyPin, resolveProject } from '../sync/index.js'
import { embeddedCompiler } from '../toolchain/index.js'

export interface CompilerView {
  version: string
  source: CompilerSource
  /** Null if it has yet to be downloaded. */
  path: string | null
}

export async function whichCompiler(
  context: Context,
): Promise<CompilerView & { reason: string; findings?: readonly string[] }> {
  const { version, source, reason, compiler, findings } = await context.compiler.settled()
  return { version, source, path: compiler?.executable ?? null, reason, ...(findings.length > 0 ? { findings } : {}) }
}

export async function listCompilers(context: Context): Promise<(CompilerView & { active: boolean })[]> {
  const { compiler: active, source } = await context.compiler.settled()
  const found = [
    ['ZPM_ZIG', source === 'ZPM_ZIG' ? active : undefined],
    ['PATH', machineOf(context).onPath()],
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
  if (wanted === undefined) {
    const which = await whichCompiler(context)
    if (which.source !== 'downloaded') return which
    const { version, executable } = await (await context.compiler.settled()).obtain()
    return { version, source: 'downloaded', path: executable }
  }
  const toolchains = toolchainsOf(context)
  const version = await toolchains.resolveVersion(wanted)
  const { executable } = await toolchains.install(version, lockedDigests(context, version))
  return { version, source: 'downloaded', path: executable }
}

export async function uninstallCompiler(context: Context, wanted: string): Promise<{ version: string; bytes: number }> {
  const toolchains = toolchainsOf(context)
  const held = toolchains.installed().map(({ version }) => version)
  const [version, ...others] = held.includes(wanted) ? [wanted] : held.filter((each) => each.startsWith(`${wanted}.`))
  if (version !== undefined && others.length === 0) return { version, bytes: await toolchains.uninstall(version) }
  throw new ZpmError('NOT_FOUND', `zpm has ${version ? 'more than one' : 'not downloaded'} Zig ${wanted}`, {
    hint:
      held.length > 0
        ? `Name one of ${held.join(', ')}`
        : 'The embedded compiler and one on PATH are not for zpm to remove',
  })
}

/** Writes the version into the manifest, and the digests of its archives for every platform into the lockfile. */
export async function pinCompiler(
  context: Context,
  wanted: string | undefined,
): Promise<{ version: string; archives: number }> {
  requireRoot(context)
  const version =
    wanted === undefined
      ? (await context.compiler.settled()).version
      : await toolchainsOf(context).resolveVersion(wanted)
  const pinned = withOwnChoice(context, version)
  return editProject(pinned, async (project) => {
    project.top.editManifest((source) => setZpmField(source, ['zig'], version))
    const minimum = projectMinimum(context)
    if (minimum && compareVersions(version, minimum) < 0)
      context.reporter.warn(`${version} is below the project's minimum_zig_version, ${minimum}`)
    if (compareVersions(version, '0.14.0') < 0)
      context.reporter.warn('zpm installs packages for Zig 0.14 and later only')
    if ((await pinned.compiler.settled()).version !== version)
      context.reporter.warn(`ZPM_ZIG is set, and comes before the pin`)
    return { version, archives: (await applyPin(project, version, await resolveProject(project))).archives }
  })
}
