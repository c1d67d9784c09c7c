import type { Context } from '../project/index.js'
import { type Selection, select } from '../selection/index.js'
import type { Spec } from '../sources/index.js'
import { settleCompiler } from './compiler/settle.js'
import { selectorOf } from './project-policy.js'

/** What `add` would take for a spec in this folder. */
export async function selectHere(context: Context, spec: Spec): Promise<Selection> {
  const isChoice =
    spec.kind === 'registry' || (spec.kind === 'git' && (spec.ref === undefined || spec.page?.mayBeAnchor))
  if (isChoice) await settleCompiler(context)
  return select(selectorOf(context), spec, context.cwd)
}
