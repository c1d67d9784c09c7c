import { type BuildOptions, type MemberBuild, prepareBuilds } from '../builds/index.js'
import { hasCode, portablePath, type Report, toZpmError, ZpmError } from '../core/index.js'
import type { Context } from '../project/index.js'
import { failureNotesOf, hasStep, parseDiagnostics, runCaptured } from '../toolchain/index.js'
import type { CompilerList } from './compilers.js'
import type { Outcome } from './model.js'
import { describeError, type Matrix, runMatrix } from './run.js'
import { declaredMinimums } from './subjects.js'

export interface TestOptions extends BuildOptions {
  /** The compiler's arguments, from `build` on. */
  argumentsOf(build: MemberBuild): string[]
  /** Gets what the builds print, as it comes. */
  echo(text: string): void
}

/** Zig repeats these after the errors that say what went wrong. */
const SUMMARY = /^(the following (build |maker |test )?command|\d+ compilation errors?)/

function errorsIn(output: string, folder: string): string[] {
  const diagnostics = parseDiagnostics(output, folder).filter(({ message }) => !SUMMARY.test(message))
  const lines = diagnostics.map(({ place, message }) =>
    place ? `${portablePath(folder, place.file)}:${place.line}: ${message}` : message,
  )
  return [...new Set(lines)]
}

async function testOne(
  { env, reporter }: Context,
  build: MemberBuild,
  options: TestOptions,
  maySkip: boolean,
): Promise<Omit<Outcome, 'member'>> {
  if ('error' in build) return { status: 'fails', errors: [describeError(toZpmError(build.error))] }
  const { launch, folder } = build
  const args = options.argumentsOf(build)
  if (maySkip && !(await hasStep(launch, folder, 'test', env, args)))
    return { status: 'skipped', reason: 'it has no test step' }
  const { code, stderr } = await runCaptured(launch, args, folder, env, undefined, options.echo)
  if (code === 0) return { status: 'passes' }
  for (const note of failureNotesOf(launch)) reporter.info(`note: ${note}`)
  const errors = errorsIn(stderr, folder)
  return { status: 'fails', errors: errors.length > 0 ? errors : [`Zig stopped with ${code ?? 'a signal'}`] }
}

/** Does what `zpm test --zig <one>` does for each compiler in turn, and goes on after a failure. */
export function testWithEach(context: Context, list: CompilerList, options: TestOptions): Promise<Report<Matrix>> {
  const minimums = declaredMinimums(context, options)
  const members = minimums.size > 0 ? [...minimums.keys()] : [null]
  return runMatrix(context, list, {
    minimums,
    async run(own, { version }) {
      const prepared = await prepareBuilds(own, options).catch((error: unknown) => {
        if (error instanceof ZpmError && !hasCode(error, 'USAGE')) return error
        throw error
      })
      if (prepared instanceof ZpmError)
        return members.map((member) => ({ member, status: 'fails', errors: [describeError(prepared)] }))
      const outcomes: Outcome[] = []
      for (const [index, build] of prepared.builds.entries()) {
        own.reporter.info(`Testing ${build.label} with Zig ${version}`)
        outcomes.push({ member: members[index] ?? null, ...(await testOne(own, build, options, prepared.isWorkspace)) })
      }
      return outcomes
    },
    failure: { code: 'BUILD_FAILED', subject: 'The tests fail', hint: 'The output of each compiler is above' },
  })
}
