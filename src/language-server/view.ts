import path from 'node:path'
import { UnsavedImports } from '../auto-imports/index.js'
import { versionFilesOf, withOwnChoice } from '../compiler/index.js'
import { withContext } from '../context/index.js'
import { type Environment, type Reporter, toZpmError, wantsSandbox, writeAtomic, type ZpmError } from '../core/index.js'
import { LOCKFILE_NAME } from '../lockfile/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { TREE_FOLDER } from '../module-tree/index.js'
import { type Context, editProject, findProjectRoot, hasManifest, repositoryTop } from '../project/index.js'
import { NETWORK_FENCE } from '../sync/index.js'
import { type Compiler, compilerEnvironment, launchOf } from '../toolchain/index.js'
import { obtainZls } from '../zls/index.js'
import type { CompilerOptions } from './configuration.js'
import { describeFailure } from './editor.js'
import { type Installed, install, launchWithTree } from './packages.js'
import type { Watch } from './watch.js'

/** A project as ZLS is to see it, and the ZLS for that. */
export interface View {
  executable: string
  folder: string
  env: Environment
  options: CompilerOptions
  /** Two views that one running ZLS can serve have the same key. */
  key: string
  /** Set if this is only the best that could be done. */
  isMakeshift: boolean
  /** By the folder of each member that has auto-imports. */
  imports: ReadonlyMap<string, UnsavedImports>
}

export interface Listener extends Reporter {
  /** Hears a sentence before each step that may take a while. */
  step(what: string): void
}

/** The folder's compiler, or failing that the one for no project. */
export async function bestCompiler(context: Context, onFault: (error: ZpmError) => void): Promise<Compiler> {
  const obtain = async ({ compiler }: Context): Promise<Compiler> =>
    (await compiler.settled({ onlyStarts: true })).obtain()
  return obtain(context).catch(async (error: unknown) => {
    if (context.root === undefined) throw error
    const compiler = await obtain(withOwnChoice({ ...context, root: undefined, workspace: undefined }))
    onFault(toZpmError(error))
    return compiler
  })
}

/** ZLS would run build scripts outside the sandbox. It gets a runner for them that does not compile. */
function withoutBuilds({ settings, reporter }: Context): Partial<CompilerOptions> {
  const reason = 'ZPM_SANDBOX is set, so ZLS runs no build script and sees no package'
  const file = path.resolve(settings.cache_dir, 'no-build-runner.zig')
  writeAtomic(file, `pub fn main() void {\n    @compileError("${reason}");\n}\n`)
  reporter.warn(reason)
  return { build_runner_path: file }
}

async function importsOf({ members, graph }: Installed, reporter: Reporter): Promise<View['imports']> {
  const found = new Map<string, UnsavedImports>()
  for (const member of members) {
    const imports = await UnsavedImports.open(member, graph).catch((error: unknown) =>
      reporter.warn(`Auto-imports are off until this is mended: ${describeFailure(error)}`),
    )
    if (imports) found.set(member.root, imports)
  }
  return found
}

/** Fails only if there is no compiler or no ZLS at all. `watch` gets what the result depends on, in that case too. */
export async function prepareView(folder: string, watch: Watch, listener: Listener): Promise<View> {
  const root = findProjectRoot(folder) ?? folder
  watch.add(
    ...[MANIFEST_FILE, LOCKFILE_NAME, 'build.zig'].map((name) => path.join(root, name)),
    ...versionFilesOf(root, repositoryTop(root) ?? root),
  )
  const options = { cwd: folder, reporter: listener }
  const onWait = (what: string): void => listener.step(what)
  const faults = new Set<string>()
  const note = (error: unknown): undefined => void faults.add(describeFailure(error))
  const ready = await withContext(options, (context) =>
    hasManifest(context)
      ? editProject(context, async (project) => {
          const installed = await install(project, watch, onWait)
          return { ...installed, imports: await importsOf(installed, listener) }
        })
      : undefined,
  ).catch(note)
  return withContext({ ...options, lenient: true }, async (context) => {
    const { settings, env } = context
    if (!ready) onWait('Getting Zig')
    const compiler = ready?.compiler ?? (await bestCompiler(context, note))
    const isMakeshift = faults.size > 0
    for (const fault of faults) listener.warn(`ZLS may miss packages, or have another Zig than a build. ${fault}`)
    const tree = path.join(root, TREE_FOLDER)
    // `zpm install` may mend a fault and change nothing but the tree.
    if (isMakeshift) watch.add(tree)
    const launch = ready?.launch ?? (isMakeshift ? await launchWithTree(context, compiler, tree) : launchOf(compiler))
    onWait('Getting ZLS')
    const { executable, misfit } = await obtainZls(context, compiler, onWait)
    if (misfit) listener.warn(misfit)
    // Zig must not fetch for itself what zpm was not allowed to, or refused.
    const isFenced = isMakeshift || settings.offline || settings.mirror_only
    // ZLS runs the build scripts of dependencies too, and Zig would leave a cache in each of their folders.
    const cache = ready && { ZIG_LOCAL_CACHE_DIR: path.resolve(root, env.ZIG_LOCAL_CACHE_DIR || '.zig-cache') }
    const variables = { ...cache, ...launch.variables, ...(isFenced && NETWORK_FENCE) }
    const zls = {
      zig_exe_path: compiler.executable,
      zig_lib_path: compiler.libraryFolder ?? '',
      ...(wantsSandbox(env) && withoutBuilds(context)),
    }
    return {
      executable,
      folder,
      env: compilerEnvironment({ ...launch, variables }, env),
      options: zls,
      key: JSON.stringify([executable, folder, variables, zls, ready?.contents]),
      isMakeshift,
      imports: ready?.imports ?? new Map(),
    }
  })
}
