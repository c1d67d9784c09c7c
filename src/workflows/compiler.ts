import { chooseCompiler, libraryFolderOf } from '../toolchain/index.js'
import type { Context } from './context.js'

/** The version of Zig that this project builds with. */
export function projectZigVersion(context: Context): string {
  return chooseCompiler(context.cwd, context.env).version
}

/** The folder that holds `std/` for this project's compiler. */
export async function projectLibraryFolder(context: Context): Promise<string> {
  return libraryFolderOf(chooseCompiler(context.cwd, context.env), context.cwd, context.env)
}
