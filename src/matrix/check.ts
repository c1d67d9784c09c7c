import type { BuildOptions } from '../builds/index.js'
import type { Report } from '../core/index.js'
import type { Context } from '../project/index.js'
import { Checker, type Compiler } from '../toolchain/index.js'
import { compilerListOf, withZig } from './compilers.js'
import type { Outcome } from './model.js'
import { type Matrix, runMatrix } from './run.js'
import { declaredMinimums, type Subject, subjectsOf } from './subjects.js'

export type CheckOptions = Pick<BuildOptions, 'workspace' | 'package' | 'locked' | 'autoImport'>

async function checkOne(context: Context, compiler: Compiler, each: Subject): Promise<Outcome> {
  const { member } = each
  if ('reason' in each) return { member, status: 'unknown', reason: each.reason }
  const verdict = await new Checker(context).checkOwn(each.subject, compiler)
  if (verdict.result === 'fails') return { member, status: 'fails', errors: verdict.errors }
  if (verdict.result === 'unknown') return { member, status: 'unknown', reason: verdict.reason }
  return { member, status: verdict.doubt === undefined ? 'passes' : 'doubted', reason: verdict.doubt }
}

/** Checks the project with each compiler that ZPM_ZIG names, or with its own. All of them get the same packages. */
export async function checkWithEach(context: Context, options: CheckOptions): Promise<Report<Matrix>> {
  const list = compilerListOf(context)
  const minimums = declaredMinimums(context, options)
  const subjects = await subjectsOf(list ? withZig(context, undefined) : context, options)
  return runMatrix(context, list, {
    minimums,
    async run(own, compiler) {
      const outcomes: Outcome[] = []
      for (const subject of subjects) outcomes.push(await checkOne(own, compiler, subject))
      return outcomes
    },
    failure: {
      code: 'CHECK_FAILED',
      subject: 'The check fails',
      hint: '`zpm build` and `zpm test`, with `--zig <version>`, show the errors in full',
    },
  })
}
