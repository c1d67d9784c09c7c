import fs from 'node:fs'
import path from 'node:path'
import {
  type Changes,
  type Environment,
  hasCode,
  type Inputs,
  isWritable,
  type Reporter,
  recordedEnvironment,
  recordInputs,
  resolveSettings,
  type Settings,
  SILENT_REPORTER,
  scratchFolder,
  statIfPresent,
  withProcessLock,
  ZpmError,
} from '../core/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { Fetcher, openSources, type Sources } from '../sources/index.js'
import { Store } from '../store/index.js'
import { findProjectRoot, noManifest } from './root.js'
import { settingLayers } from './setting-layers.js'
import { findWorkspace, type Workspace } from './workspace.js'

/** What a stamp is valid for, apart from the files and variables that the run read. */
export interface StampKey {
  /** The file of zpm that is running. */
  program: string
  flags: Readonly<Record<string, string | boolean | undefined>>
}

/** What every workflow works with. */
export interface Context {
  cwd: string
  env: Environment
  /** The project that `cwd` is in, if any. */
  root: string | undefined
  /** The workspace of that project. */
  workspace: Workspace | undefined
  settings: Settings
  reporter: Reporter
  store: Store
  fetcher: Fetcher
  sources: Sources
  flags: Partial<Settings>
  /** Set if the run is to leave a stamp. */
  recording?: { key: StampKey; inputs: Inputs }
  hasWarned(): boolean
  /** A warning that need not come again, so that the run still leaves a stamp. */
  warnOnce(message: string): void
}

export interface ContextOptions {
  cwd?: string
  env?: Environment
  flags?: Partial<Settings>
  reporter?: Reporter
  /** Given this, the run records what it reads, and a finished install or build leaves a stamp. */
  stampKey?: StampKey
  /** Take no project into account, so that a broken manifest nearby cannot get in the way. */
  standalone?: boolean
  /** Use the project's settings if its manifest can be read, and go on without them if not. */
  lenient?: boolean
  /** Wait until no other zpm uses the store, and keep them out. For commands that delete from it. */
  exclusive?: boolean
}

export function withContext<T>(options: ContextOptions, work: (context: Context) => Promise<T> | T): Promise<T> {
  const { stampKey: key, env = process.env } = options
  if (key === undefined) return runInContext(options, work)
  return recordInputs((inputs) => runInContext({ ...options, env: recordedEnvironment(env) }, work, { key, inputs }))
}

async function runInContext<T>(
  options: ContextOptions,
  work: (context: Context) => Promise<T> | T,
  recording?: Context['recording'],
): Promise<T> {
  const { env = process.env, flags = {}, reporter: listener = SILENT_REPORTER } = options
  let warnings = 0
  const reporter: Reporter = {
    info: (message) => listener.info(message),
    transfer: (subject) => listener.transfer(subject),
    wait: (subject) => listener.wait?.(subject) ?? (() => {}),
    warn: (message) => {
      warnings++
      listener.warn(message)
    },
  }
  const cwd = fs.realpathSync(options.cwd ?? process.cwd())
  let root = options.standalone ? undefined : findProjectRoot(cwd)
  let workspace: Workspace | undefined
  let settings: Settings
  try {
    workspace = root === undefined ? undefined : findWorkspace(root)
    settings = resolveSettings(settingLayers(flags, env, cwd, workspace?.root, reporter), env)
  } catch (error) {
    if (!options.lenient) throw error
    root = undefined
    workspace = undefined
    settings = resolveSettings(settingLayers(flags, env, cwd, root, reporter), env)
  }
  const store = new Store(settings.cache_dir, settings)
  const fetcher = new Fetcher(store, settings, reporter, env)
  const onWait = (): void => reporter.info('Waiting for another zpm that is using the cache')
  const lock = { folder: path.join(settings.cache_dir, 'lock'), shared: !options.exclusive, optional: true, onWait }
  return withProcessLock(lock, async () => {
    try {
      return await work({
        cwd,
        env,
        root,
        workspace,
        settings,
        reporter,
        store,
        fetcher,
        sources: openSources(fetcher, settings, cwd),
        flags,
        recording,
        hasWarned: () => warnings > 0,
        warnOnce: (message) => listener.warn(message),
      })
    } catch (error) {
      if (!hasCode(error, 'OFFLINE') || settings.offline || !settings.mirror_only) throw error
      const hint = 'mirror_only is set, so no origin is contacted. Set ZPM_MIRROR_ONLY=0 for this command'
      throw new ZpmError('OFFLINE', error.message, { details: error.details, hint })
    } finally {
      await fetcher.close()
    }
  })
}

export function hasManifest(context: Context): context is Context & { root: string } {
  return context.root !== undefined && statIfPresent(path.join(context.root, MANIFEST_FILE)) !== undefined
}

export function requireRoot(context: Context): string {
  if (hasManifest(context)) return context.root
  throw noManifest(context.root ?? `${context.cwd} or above it`)
}

export function requireWorkspace({ workspace, cwd }: Context): Workspace {
  if (workspace === undefined) throw noManifest(`${cwd} or above it`)
  const [missing] = workspace.missing
  if (missing === undefined) return workspace
  throw new ZpmError('MANIFEST_INVALID', `.zpm.workspace names ${missing}, where there is no project to be a member`, {
    details: [`A member is a folder with a ${MANIFEST_FILE}. It is no link, and no workspace itself`],
    hint: `Correct the list in ${path.join(workspace.root, MANIFEST_FILE)}`,
  })
}

/** The project's folder, or at the root of a workspace those of all its members. */
export function rootsHere(context: Context): readonly string[] {
  const { root, members } = requireWorkspace(context)
  return context.root === root ? members : members.filter((member) => member === context.root)
}

/** Runs `work` with the settings that the root's manifest has once `changes` are committed. */
export async function withPendingSettings<T>(
  context: Context,
  changes: Changes,
  work: (context: Context) => Promise<T>,
): Promise<T> {
  const { flags, env, cwd, workspace, store, reporter } = context
  const layers = settingLayers(flags, env, cwd, workspace?.root, reporter, (file) => changes.read(file))
  const settings = resolveSettings(layers, env)
  const fetcher = new Fetcher(store, settings, reporter, env)
  try {
    return await work({ ...context, settings, fetcher, sources: openSources(fetcher, settings, cwd) })
  } finally {
    await fetcher.close()
  }
}

/** The context for another project, with the same settings. */
export function inProject(context: Context, root: string, workspace = findWorkspace(root)): Context & { root: string } {
  return { ...context, root, workspace }
}

/** A project that this user cannot write to needs no lock, so it can still be checked and built. */
export function withProjectLock<T>(root: string, onWait: () => void, work: () => Promise<T> | T): Promise<T> {
  return withProcessLock({ folder: path.join(scratchFolder(root), 'lock'), optional: !isWritable(root), onWait }, work)
}

export const WAITING_FOR_PROJECT = 'Waiting for another zpm in this project'
