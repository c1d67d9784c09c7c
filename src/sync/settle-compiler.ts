import { type Context, compilerChoice } from '../project/index.js'

/** Fixes the command's compiler. Call it before any edit; `projectZigVersion` and `projectCompiler` then give it. */
export async function settleCompiler(context: Context): Promise<void> {
  compilerChoice(context)
}
