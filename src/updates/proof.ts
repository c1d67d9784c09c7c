import { BuildScript } from '../build-script/index.js'
import { type Environment, type Messages, ZpmError } from '../core/index.js'
import { failureNotesOf, hasStep, type Launch, runOwnBuild } from '../toolchain/index.js'

export interface ProofBuild {
  label: string
  folder: string
  launch: Launch
}

/** Whether a plain `zig build` is certain to compile something. That of a library with only a module does not. */
function compilesByDefault(folder: string): boolean {
  const script = BuildScript.inFolder(folder)
  return (
    script.executables().some(({ certain }) => certain) ||
    script.exports().libraries.some(({ conditional }) => !conditional)
  )
}

/** The arguments with which Zig builds something that shows whether an update works. Undefined if the member lacks `step`. */
async function argumentsFor(
  { label, folder, launch }: ProofBuild,
  step: string | undefined,
  env: Environment,
  messages: Messages,
): Promise<string[] | undefined> {
  if (step !== undefined) return (await hasStep(launch, folder, step, env)) ? ['build', step] : undefined
  if (compilesByDefault(folder)) return ['build']
  // The default step too, in case it does more than its text shows.
  if (await hasStep(launch, folder, 'test', env)) return ['build', 'install', 'test']
  messages.warn(`${label} seems to compile nothing by default, and has no test step. Name a step that does with --step`)
  return ['build']
}

/** Whether every member builds. */
export async function proves(
  builds: readonly ProofBuild[],
  step: string | undefined,
  env: Environment,
  messages: Messages,
): Promise<boolean> {
  let hasRun = false
  for (const build of builds) {
    const args = await argumentsFor(build, step, env, messages)
    if (args === undefined) continue
    hasRun = true
    const exit = await runOwnBuild(build.launch, args, build.folder, env)
    if ('signal' in exit) {
      throw new ZpmError('BUILD_FAILED', `The build was stopped by ${exit.signal}, so nothing was updated`, {
        hint: 'Run the command again',
      })
    }
    if (exit.code === 0) continue
    for (const note of failureNotesOf(build.launch)) messages.warn(note)
    return false
  }
  if (hasRun) return true
  throw new ZpmError('USAGE', `The project has no step called ${step}`, {
    hint: '`zpm build --list-steps` shows its steps',
  })
}
