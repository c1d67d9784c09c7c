import { memoized } from '../core/index.js'
import { type Context, projectCompiler, projectZigVersion } from '../project/index.js'
import { Policy, type PolicyRules, type Selector } from '../selection/index.js'
import { Checker, type CheckSubject, type Verdict } from '../toolchain/index.js'
import { CandidatePatches } from './candidate-patches.js'
import { examine } from './examine.js'

const policies = new WeakMap<Context, Map<string, Policy>>()

/** The policy for the project's compiler. A command judges each package once. */
export async function projectPolicy(context: Context): Promise<Policy> {
  const version = projectZigVersion(context)
  return memoized(
    memoized(policies, context, () => new Map<string, Policy>()),
    version,
    () => {
      const patches = new CandidatePatches(context)
      const compiler = { version, obtain: () => projectCompiler(context) }
      const check = (subject: CheckSubject): Promise<Verdict> => new Checker(context).check(subject, compiler)
      const rules: PolicyRules = {
        zigVersion: version,
        minimumAge: context.settings.minimum_release_age,
        patch: (source, candidate) => patches.apply(source, candidate),
        examine: (candidate, label, source) =>
          examine(context, context.settings.check ? check : undefined, patches, candidate, label, source),
      }
      return new Policy(rules, context.reporter)
    },
  )
}

export function selectorOf(context: Context): Selector {
  const { sources, settings, reporter } = context
  return { sources, settings, messages: reporter, policy: () => projectPolicy(context) }
}
