import fs from 'node:fs'
import path from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import {
  type BlockEdit,
  type BlockMode,
  findSourceFiles,
  type ImportPlan,
  keepBlocks,
  type Scan,
  scanSources,
} from '../../auto-imports/index.js'
import {
  Changes,
  configFile,
  type Environment,
  homeFolder,
  listIfPresent,
  readIfPresent,
  systemCode,
  writeAtomic,
  zigGlobalCache,
} from '../../core/index.js'
import { duplicatesLine, edgesInOrder, type Graph } from '../../graph/index.js'
import { treeOf } from '../../module-tree/index.js'
import { type Project, withProjectLock } from '../../project/index.js'
import { type Launch, pathCandidates } from '../../toolchain/index.js'
import {
  describeCall,
  isUnchanged,
  type Stamp,
  type StampCall,
  type StampKind,
  signatureOf,
  stampFile,
  type Watched,
} from './read.js'

type Contents = ReadonlyMap<string, Buffer | undefined>

/** A real compiler is far larger. Anything smaller is a shim, which may start another version tomorrow. */
const SMALLEST_COMPILER_BYTES = 20_000_000

const watch = (files: readonly string[]): Watched[] => [...new Set(files)].map((file) => [file, signatureOf(file)])

export function forgetStamps(root: string): void {
  for (const kind of ['install', 'build'] as const) fs.rmSync(stampFile(root, kind), { force: true })
}

/** Waits until the disk's clock has passed every watched change. A later edit then cannot share a time with one. */
async function clockHasPassed(probe: string, watched: readonly Watched[]): Promise<boolean> {
  const latest = watched.reduce((time, [, signature]) => Math.max(time, Number.parseFloat(signature) || 0), 0)
  for (let attempt = 0; attempt < 10; attempt++) {
    fs.writeFileSync(probe, String(attempt))
    if (fs.statSync(probe).ctimeMs > latest) return true
    await sleep(2)
  }
  return false
}

/** Saves a stamp only if the files that it vouches for still hold what zpm read. */
async function save(root: string, kind: StampKind, stamp: Stamp, contents: Contents): Promise<void> {
  const file = stampFile(root, kind)
  try {
    if (!(await clockHasPassed(`${file}.clock`, [...stamp.watched, ...(stamp.sources?.watched ?? [])]))) return
    const holds = ([name, content]: [string, Buffer | undefined]): boolean =>
      content ? readIfPresent(name)?.equals(content) === true : !fs.existsSync(name)
    if ([...contents].every(holds) && isUnchanged(stamp.watched)) writeAtomic(file, JSON.stringify(stamp))
  } catch (error) {
    if (systemCode(error) === undefined) throw error
  }
}

function sourcesOf(
  root: string,
  plan: ImportPlan,
  scan: Scan,
  edits: readonly BlockEdit[],
  env: Environment,
): { sources: Stamp['sources']; contents: Contents } {
  const contents = new Map([...scan.sources, ...edits].map(({ file, source }) => [path.join(root, file), source]))
  const ownFiles = plan.providers.filter(({ isFile }) => isFile).map(({ target }) => path.join(root, target))
  const watched = watch([...scan.watched.map((name) => path.join(root, name)), ...contents.keys(), ...ownFiles])
  // A file that was made since the scan is in a folder that now looks unchanged, so the folders are listed again.
  const isComplete =
    findSourceFiles(root, plan.excluded, env).files.join('\0') === scan.sources.map(({ file }) => file).join('\0')
  return { sources: { plan, watched: isComplete ? watched : [[root, 'changed']] }, contents }
}

function settingFiles(env: Environment): string[] {
  const home = homeFolder(env)
  const config = configFile(env)
  return [config, path.dirname(config), env.NETRC ?? path.join(home, '.netrc'), path.join(home, '.gitconfig')]
}

export interface Finished {
  kind: StampKind
  call: StampCall
  graph: Graph
  packages: number
  launch?: Launch
  blocks?: { plan: ImportPlan; scan: Scan; edits: readonly BlockEdit[] }
}

/** Records a finished install or build. One that gave a warning is not recorded, so that the warning comes again. */
export async function writeStamp(
  project: Project,
  { kind, call, graph, packages, launch, blocks }: Finished,
): Promise<void> {
  const { context, root, changes } = project
  const tree = treeOf(project)
  const { env, cwd, program } = context
  if (
    program === undefined ||
    context.hasWarned() ||
    (launch && fs.statSync(launch.executable).size < SMALLEST_COMPILER_BYTES)
  )
    return
  const sourceFiles = new Set(blocks?.edits.map(({ file }) => path.join(root, file)))
  const read = new Map([...changes.contents()].filter(([file]) => !sourceFiles.has(file)))
  const absent = edgesInOrder(graph, 'all').filter(({ link }) => !graph.nodes.has(link.id))
  const inTree = listIfPresent(tree.folder).map((name) => path.join(tree.folder, name))
  const watched = watch([
    program,
    ...read.keys(),
    ...settingFiles(env),
    tree.folder,
    ...inTree.filter((folder) => !fs.lstatSync(folder).isSymbolicLink()),
    ...pathCandidates(env),
    ...(launch
      ? [launch.executable, ...absent.map(({ link }) => path.join(zigGlobalCache(env), 'p', `${link.id}.tar.gz`))]
      : []),
  ])
  const ownCache = launch?.variables.ZIG_GLOBAL_CACHE_DIR
  const present = [
    ...[...graph.nodes.values()].filter(({ fetched }) => !fetched).map(({ folder }) => folder),
    ...(ownCache ? listIfPresent(ownCache).map((name) => path.join(ownCache, name)) : []),
    ...(call.all ? [context.settings.cache_dir] : []),
  ]
  const { sources, contents = [] } = blocks ? sourcesOf(root, blocks.plan, blocks.scan, blocks.edits, env) : {}
  const remarks = [duplicatesLine(graph) ?? []].flat()
  const stamp = {
    call: describeCall({ ...call, offline: context.flags.offline }, cwd, env),
    watched,
    present,
    packages,
    remarks,
    launch,
    sources,
  }
  await save(root, kind, stamp, new Map([...read, ...contents]))
}

/** The work of a build in which only source files have changed since its stamp. */
export function refreshBlocks(
  root: string,
  stamp: Stamp,
  plan: ImportPlan,
  mode: BlockMode,
  env: Environment,
  onWait: () => void,
): Promise<{ edits: BlockEdit[]; parsed: number }> {
  return withProjectLock(root, onWait, async () => {
    const changes = new Changes()
    const scan = scanSources(root, plan.excluded, env)
    const edits = keepBlocks(root, changes, scan, plan, mode)
    changes.commit()
    const { sources, contents } = sourcesOf(root, plan, scan, edits, env)
    await save(root, 'build', { ...stamp, sources }, contents)
    return { edits, parsed: scan.parsed }
  })
}
