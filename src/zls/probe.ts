import { spawnSync } from 'node:child_process'
import { type Environment, messageOf, withVariables, ZpmError } from '../core/index.js'
import { compilerEnvironment, timesInside } from '../toolchain/index.js'

/** Set while a ZLS is asked for its version, so that one which leads back to zpm is not asked again without end. */
const PROBE_VARIABLE = 'ZPM_ASKING_ZLS'
/** For a wrapper that drops that variable. A version manager may put the same command above zpm once. */
const MOST_REPEATS = 1

/** What `executable --version` prints. */
export function zlsVersionAt(executable: string, cwd: string, env: Environment): string {
  const unusable = (problem: string): ZpmError =>
    new ZpmError('ZLS_UNAVAILABLE', `Cannot run ${executable} as ZLS: ${problem}`, {
      hint: 'Set ZPM_ZLS to the path of a real zls, or unset it',
    })
  if (env[PROBE_VARIABLE] || timesInside(executable, env) > MOST_REPEATS) throw unusable('it leads back to zpm')
  const { error, status, stdout, stderr } = spawnSync(executable, ['--version'], {
    cwd,
    env: withVariables(compilerEnvironment({ executable, variables: {} }, env), { [PROBE_VARIABLE]: '1' }),
    encoding: 'utf8',
    timeout: 60_000,
    windowsHide: true,
  })
  if (error) throw unusable(messageOf(error))
  const version = stdout.trim()
  if (status === 0 && /^\d+\.\d+\.\d+([-+]\S+)?$/.test(version)) return version
  throw unusable(`\`--version\` printed no version. ${stderr.trim()}`.trim())
}
