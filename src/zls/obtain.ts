import { ZpmError } from '../core/index.js'
import type { Context } from '../project/index.js'
import { type Compiler, seriesOf } from '../toolchain/index.js'
import { zlsVersionAt } from './probe.js'

export interface Zls {
  executable: string
  version: string
  /** The sentence for a ZLS that is not made for this compiler. */
  misfit?: string
}

/** The user's own ZLS, which must answer `--version`. `onWait` hears a whole sentence before each step that takes a while. */
export async function obtainZls(context: Context, compiler: Compiler, _onWait: (what: string) => void): Promise<Zls> {
  const { settings, cwd, env } = context
  if (settings.zls === undefined) throw new ZpmError('ZLS_UNAVAILABLE', 'There is no ZLS', { hint: 'Set ZPM_ZLS' })
  const version = zlsVersionAt(settings.zls, cwd, env)
  const misfit = `ZLS ${version} is not made for Zig ${compiler.version}`
  return { executable: settings.zls, version, ...(seriesOf(version) !== seriesOf(compiler.version) && { misfit }) }
}
