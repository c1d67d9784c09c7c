import { UnsavedImports } from '../auto-imports/index.js'
import { withContext } from '../context/index.js'
import { type Reporter, systemCode, toZpmError, ZpmError } from '../core/index.js'
import { editProject } from '../project/index.js'
import { attemptResolution } from '../sync/index.js'
import type { Launch } from '../toolchain/index.js'

/**
 * Runs `work` on the auto-imports of the project at `root` as they are now, while no other zpm changes it. Nothing is
 * fetched or installed, and the compiler is that of `launch`. Gives undefined if the project has no auto-imports.
 */
export function withImportsAt<T>(
  root: string,
  { executable, variables }: Launch,
  work: (imports: UnsavedImports) => Promise<T> | T,
): Promise<T | undefined> {
  const env = { ...process.env, ZPM_ZIG: executable, ZIG_LIB_DIR: variables.ZIG_LIB_DIR ?? process.env.ZIG_LIB_DIR }
  return withContext({ cwd: root, env, flags: { offline: true } }, (context) =>
    editProject(context, async (project) => {
      const outcome = await attemptResolution(project, {})
      if (!outcome.ok) throw outcome.error
      const imports = await UnsavedImports.open(project, outcome.resolution.graph)
      return imports && work(imports)
    }),
  )
}

/** The compiler's result is the command's, so a fault in this work beside it is only a warning. A bug is thrown on. */
export function warnOf(error: unknown, what: string, reporter: Pick<Reporter, 'warn'>): void {
  if (!(error instanceof ZpmError) && systemCode(error) === undefined) throw error
  const { code, message, hint } = toZpmError(error)
  const cause = code === 'OFFLINE' ? ['A package is not installed', 'Run `zpm install`'] : [message, hint ?? []].flat()
  reporter.warn([what, ...cause].join('. '))
}
