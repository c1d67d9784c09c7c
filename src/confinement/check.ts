import { isInside, memoized, realPath } from '../core/index.js'
import type { Context } from '../project/index.js'
import { openSandbox } from '../sandbox/index.js'
import type { ConfinedCheck } from '../toolchain/index.js'
import { grantedBy, mayRead } from './reach.js'

/**
 * The check runs no program of a package. But `@cImport` and `@embedFile` can read any file and quote it in an error,
 * which someone who asks for the sandbox does not expect. `top` is the root of the workspace.
 */
export function confinedCheck(
  context: Pick<Context, 'settings' | 'env' | 'cwd'>,
  top: string | undefined,
): ConfinedCheck {
  const { settings, env } = context
  const sandboxes = new Map<string, ReturnType<typeof openSandbox>>()
  return async (compiler, run) => {
    const opened = await memoized(sandboxes, compiler.executable, () => openSandbox(context, compiler))
    if ('reason' in opened) return { output: '', failure: opened.reason }
    const isAllowed = mayRead(env, top, grantedBy(settings.sandbox_allow))
    const cache = realPath(settings.cache_dir)
    const read = run.read.map(realPath).filter((folder) => isInside(cache, folder) || isAllowed(folder))
    const { exit, output, limit } = await opened.sandbox.run({ ...run, read, program: compiler.executable })
    if (limit) return { output, failure: `Zig reached the check's limit on ${limit}` }
    const status = 'code' in exit ? exit.code : exit.signal
    return { output, failure: status === 0 ? undefined : `Zig stopped with ${status}` }
  }
}
