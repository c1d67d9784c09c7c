import type { Context } from '../project/index.js'
import { type Policy, type Selection, type Selector, select } from '../selection/index.js'
import type { Spec } from '../sources/index.js'

/** The policy for the project's compiler, which this settles. */
export async function projectPolicy(context: Context): Promise<Policy> {
  return (await context.compiler.settled()).policy()
}

export function selectorOf(context: Context): Selector {
  const { sources, settings, reporter } = context
  return { sources, settings, messages: reporter, policy: () => projectPolicy(context) }
}

/** What `add` would take for a spec in this folder. */
export function selectHere(context: Context, spec: Spec): Promise<Selection> {
  return select(selectorOf(context), spec, context.cwd)
}
