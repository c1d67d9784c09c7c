import { chooseCompiler, type Launch, launchOf } from '../toolchain/index.js'
import { type Context, hasManifest } from './context.js'
import type { ResolveOptions } from './graph/index.js'
import { install } from './install.js'

/** The compiler for this folder, with nothing installed. */
export async function prepareCompiler(context: Context): Promise<Launch> {
  return launchOf(chooseCompiler(context.cwd, context.env))
}

/** Installs what a build needs, and says how to start the compiler. An edit in the tree is left alone. */
export async function prepareBuild(context: Context, options: ResolveOptions): Promise<Launch> {
  if (hasManifest(context)) await install(context, { ...options, restore: 'none' })
  return prepareCompiler(context)
}
