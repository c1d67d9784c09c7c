import path from 'node:path'
import { type BuildPlace, confine } from '../confinement/index.js'
import { removeFile, statIfPresent, wantsSandbox, ZpmError, zigGlobalCache } from '../core/index.js'
import { type Edge, edgesInOrder, type Graph, labelOfNode, sharedPackages } from '../graph/index.js'
import { lacksIdentity, treeOf } from '../module-tree/index.js'
import { type Context, minimumOf, type Project, type SettledCompiler } from '../project/index.js'
import { compareVersions } from '../resolver/index.js'
import { stampFile } from '../stamp/index.js'
import { parseHash } from '../store/index.js'
import {
  buildTimesFile,
  type Compiler,
  isRelease,
  type Launch,
  launchOf,
  packageLookup,
  probationOfMember,
  sdkNotes,
  seriesOf,
  spareFolders,
} from '../toolchain/index.js'
import { submoduleNotes } from './submodules.js'

/**
 * Zig has no offline switch, but it sends every fetch to its proxy, and nothing can listen on port 0. It does not read
 * `no_proxy`, which lets most other programs of the build pass.
 */
export const NETWORK_FENCE = { http_proxy: 'http://127.0.0.1:0', https_proxy: 'http://127.0.0.1:0', no_proxy: '*' }

/** Zig treats `minimum_zig_version` as advice, and the build may well work, so this only names the package. */
export function needsNewerZig(graph: Graph, { version }: Compiler): string[] {
  return [...graph.nodes.values()].flatMap((node) => {
    const minimum = minimumOf(node.manifest)
    if (minimum === undefined || compareVersions(minimum, version) <= 0) return []
    // Hosts drop nightlies, so one stands for the release that followed.
    const wanted = isRelease(minimum) ? minimum : seriesOf(minimum)
    return [
      `${labelOfNode(node)} needs Zig ${minimum}, but the compiler is ${version}. \`zpm toolchain pin ${wanted}\` switches`,
    ]
  })
}

/** A new manifest does not help code that is as old as the present one. */
function oldManifestNotes({ root: { manifest } }: Graph, { version, failsCheck }: SettledCompiler): string[] {
  if (!manifest || !lacksIdentity(manifest) || compareVersions(version, '0.14.0') < 0) return []
  return [
    failsCheck
      ? 'The project seems to be for a Zig before 0.14, which zpm does not search for. Name one, as with `--zig 0.13.0`'
      : `Zig ${version} refuses the old form of build.zig.zon. \`zpm migrate\` rewrites it`,
  ]
}

/** Zig takes a lazy package from its global cache if it is there, and a wrong archive in it fails every build. */
async function dropBadCacheEntries({ env, store, reporter }: Context, absent: readonly Edge[]): Promise<void> {
  for (const hash of new Set(absent.map(({ target }) => target.id))) {
    const file = path.join(zigGlobalCache(env), 'p', `${hash}.tar.gz`)
    if (!parseHash(hash) || !statIfPresent(file)) continue
    const index = await store.inspect({ kind: 'archive', file, label: file }).catch((error: unknown) => {
      if (error instanceof ZpmError) return undefined
      throw error
    })
    if (index?.hash === hash) continue
    removeFile(file)
    reporter.warn(`Removed ${file} from Zig's cache: it does not have that hash`)
  }
}

/** How to start a build so that it finds its packages: in the sandbox, if the user asked for that. */
export async function launchAt(context: Context, compiler: Compiler, place: BuildPlace): Promise<Launch> {
  if (wantsSandbox(context.env)) return confine(context, compiler, place)
  const { executable, variables } = launchOf(compiler)
  const { settings, env } = context
  const lookup =
    place.packages && packageLookup(compiler.version, place.packages, env, spareFolders(settings.cache_dir, env))
  return { executable, variables: { ...variables, ...lookup?.variables }, buildFile: lookup?.buildFile }
}

/** How to start the compiler in `cwd` so that it builds exactly this graph. */
export async function launchFor(
  project: Project,
  graph: Graph,
  settled: SettledCompiler,
  hasForks = false,
  cwd = process.cwd(),
): Promise<Launch> {
  const { context, root } = project
  const { settings, reporter } = context
  const compiler = await settled.obtain()
  const edges = edgesInOrder(graph, 'all')
  const absent = edges.filter(({ target }) => !graph.nodes.has(target.id))
  await dropBadCacheEntries(context, absent)
  const usesTree = edges.some(({ entry }) => entry.path === undefined)
  const fenced = (absent.length > 0 || hasForks) && (settings.offline || settings.mirror_only)
  const keys = [...new Set(absent.map(({ key }) => key))].join(', ')
  const lazyNote = `Zig was kept off the network. If it tried to fetch a lazy dependency (${keys}), get that with \`zpm install --all\``
  const forkNote = 'Zig was kept off the network, so it could not fetch what only a --fork depends on'
  const fenceNotes = [...(absent.length > 0 ? [lazyNote] : []), ...(hasForks ? [forkNote] : [])]
  for (const line of needsNewerZig(graph, compiler)) reporter.warn(line)
  const tree = usesTree ? treeOf(project).folder : undefined
  const folders = [...graph.nodes.values()].flatMap(({ fetched, folder }) => (fetched ? [] : folder))
  const packages = tree === undefined ? undefined : { root, cwd, tree, hasLinks: treeOf(project).ownLinks().size > 0 }
  const launch = await launchAt(context, compiler, { root, packages, folders })
  return {
    ...launch,
    tree,
    variables: { ...launch.variables, ...(fenced && NETWORK_FENCE) },
    failureNotes: [
      ...settled.advice,
      ...oldManifestNotes(graph, settled),
      ...submoduleNotes(root, graph),
      ...sdkNotes(
        compiler,
        [...graph.nodes.values()].map(({ folder }) => folder),
        context.env,
      ),
      ...(fenced ? fenceNotes : []),
    ],
    staleOnFailure: settled.memory === undefined ? undefined : [settled.memory, stampFile(root, 'build')],
    timesFile: usesTree ? buildTimesFile(root) : undefined,
    probation: probationOfMember(settled.probation, project.id),
    sharedPackages: sharedPackages(graph),
  }
}
