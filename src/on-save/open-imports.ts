import { UnsavedImports } from '../auto-imports/index.js'
import { withContext } from '../context/index.js'
import { type Reporter, SILENT_REPORTER, systemCode, toZpmError, ZpmError } from '../core/index.js'
import { type Context, editProject, openProject, type Project } from '../project/index.js'
import { attemptResolution } from '../sync/index.js'
import type { Launch } from '../toolchain/index.js'

type Work<T> = (imports: UnsavedImports) => Promise<T> | T

function offlineAt<T>(
  root: string,
  { executable, variables }: Launch,
  onWait: (message: string) => void,
  work: (context: Context) => Promise<T>,
): Promise<T> {
  const env = { ...process.env, ZPM_ZIG: executable, ZIG_LIB_DIR: variables.ZIG_LIB_DIR ?? process.env.ZIG_LIB_DIR }
  const info = (message: string): void => {
    if (message.startsWith('Waiting for ')) onWait(message)
  }
  return withContext({ cwd: root, env, flags: { offline: true }, reporter: { ...SILENT_REPORTER, info } }, work)
}

async function onImportsOf<T>(project: Project, work: Work<T>): Promise<T | undefined> {
  const outcome = await attemptResolution(project, {})
  if (!outcome.ok) throw outcome.error
  const imports = await UnsavedImports.open(project, outcome.resolution.graph)
  return imports && work(imports)
}

/**
 * Runs `work` on the auto-imports of the project at `root` as they are now, while no other zpm changes it. Nothing is
 * fetched or installed, and the compiler is that of `launch`. Gives undefined if the project has no auto-imports.
 */
export function withImportsAt<T>(
  root: string,
  launch: Launch,
  reporter: Pick<Reporter, 'info'>,
  work: Work<T>,
): Promise<T | undefined> {
  const onWait = (message: string): void => reporter.info(message)
  return offlineAt(root, launch, onWait, (context) => editProject(context, (project) => onImportsOf(project, work)))
}

/** As `withImportsAt`, for work that only reads. It takes no lock on the project, and fails if the cache is taken. */
export function glanceAtImports<T>(root: string, launch: Launch, work: Work<T>): Promise<T | undefined> {
  const giveUp = (): never => {
    throw new ZpmError('USAGE', 'Another zpm is at work')
  }
  return offlineAt(root, launch, giveUp, (context) => onImportsOf(openProject(context), work))
}

/** The compiler's result is the command's, so a fault in this work beside it is only a warning. A bug is thrown on. */
export function warnOf(error: unknown, what: string, reporter: Pick<Reporter, 'warn'>): void {
  if (!(error instanceof ZpmError) && systemCode(error) === undefined) throw error
  const { code, message, hint } = toZpmError(error)
  const cause = code === 'OFFLINE' ? ['A package is not installed', 'Run `zpm install`'] : [message, hint ?? []].flat()
  reporter.warn([what, ...cause].join('. '))
}
