import fs from 'node:fs'
import path from 'node:path'
import { withOwnChoice } from '../compiler/index.js'
import { confinedCheck } from '../confinement/index.js'
import {
  type Changes,
  type Environment,
  hasCode,
  type Reporter,
  recordedEnvironment,
  recordInputs,
  resolveSettings,
  type Settings,
  SILENT_REPORTER,
  wantsSandbox,
  withProcessLock,
  ZpmError,
} from '../core/index.js'
import { hasInterruptedWork } from '../journal/index.js'
import {
  type Context,
  findProjectRoot,
  findWorkspace,
  type StampKey,
  settingLayers,
  type Workspace,
  withProjectLock,
} from '../project/index.js'
import { Fetcher, openSources } from '../sources/index.js'
import { Store } from '../store/index.js'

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
  /** See `Context`. */
  distrustsProject?: boolean
  /** Wait until no other zpm uses the store, and keep them out. For commands that delete from it. */
  exclusive?: boolean
}

export function withContext<T>(options: ContextOptions, work: (context: Context) => Promise<T> | T): Promise<T> {
  const { stampKey: key, env = process.env } = options
  if (key === undefined) return runInContext(options, work)
  return recordInputs((inputs) => runInContext({ ...options, env: recordedEnvironment(env) }, work, { key, inputs }))
}

/** Before anything is read, and also for a command that only reads. A workspace keeps its journal at its root. */
async function finishInterrupted(cwd: string, reporter: Reporter): Promise<void> {
  for (let folder = cwd; ; folder = path.dirname(folder)) {
    if (await hasInterruptedWork(folder)) await withProjectLock(folder, { reporter }, () => {})
    if (folder === path.dirname(folder)) return
  }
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
  const said = new Set<string>()
  const infoOnce = (message: string): void => {
    if (!said.has(message)) listener.info(message)
    said.add(message)
  }
  const cwd = fs.realpathSync(options.cwd ?? process.cwd())
  if (!options.standalone) await finishInterrupted(cwd, reporter)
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
  const fetcher = new Fetcher(store, settings, reporter, env, cwd)
  const onWait = (): void => reporter.info('Waiting for another zpm that is using the cache')
  const lock = { folder: path.join(settings.cache_dir, 'lock'), shared: !options.exclusive, optional: true, onWait }
  return withProcessLock(lock, async () => {
    try {
      return await work(
        withOwnChoice({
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
          isLenient: options.lenient,
          distrustsProject: options.distrustsProject,
          confinedCheck: wantsSandbox(env) ? confinedCheck({ settings, env, cwd }, workspace?.root) : undefined,
          hasWarned: () => warnings > 0,
          warnOnce: (message) => listener.warn(message),
          infoOnce,
        }),
      )
    } catch (error) {
      if (!hasCode(error, 'OFFLINE') || settings.offline || !settings.mirror_only) throw error
      const hint = 'mirror_only is set, so no origin is contacted. Set ZPM_MIRROR_ONLY=0 for this command'
      throw new ZpmError('OFFLINE', error.message, { details: error.details, hint })
    } finally {
      await fetcher.close()
    }
  })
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
  const fetcher = new Fetcher(store, settings, reporter, env, cwd)
  try {
    return await work(withOwnChoice({ ...context, settings, fetcher, sources: openSources(fetcher, settings, cwd) }))
  } finally {
    await fetcher.close()
  }
}

/** The context for another project, with the same settings. */
export function inProject(context: Context, root: string, workspace = findWorkspace(root)): Context {
  return withOwnChoice({ ...context, root, workspace })
}
