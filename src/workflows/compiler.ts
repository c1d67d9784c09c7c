import { chooseCompiler } from '../toolchain/index.js'
import type { Context } from './context.js'

/** The version of Zig that this project builds with. */
export function projectZigVersion(context: Context): string {
  return chooseCompiler(context.cwd, context.env).version
}
