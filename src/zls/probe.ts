import { spawnSync } from 'node:child_process'
import { type Environment, messageOf, ZpmError } from '../core/index.js'
import { compilerEnvironment } from '../toolchain/index.js'

/** What `executable --version` prints. */
export function zlsVersionAt(executable: string, cwd: string, env: Environment): string {
  const unusable = (problem: string): ZpmError =>
    new ZpmError('ZLS_UNAVAILABLE', `Cannot run ${executable} as ZLS: ${problem}`, {
      hint: 'Set ZPM_ZLS to the path of a real zls, or unset it',
    })
  const { error, status, stdout, stderr } = spawnSync(executable, ['--version'], {
    cwd,
    env: compilerEnvironment({ executable, variables: {} }, env),
    encoding: 'utf8',
    timeout: 60_000,
    windowsHide: true,
  })
  if (error) throw unusable(messageOf(error))
  const version = stdout.trim()
  if (status === 0 && /^\d+\.\d+\.\d+([-+]\S+)?$/.test(version)) return version
  throw unusable(`\`--version\` printed no version. ${stderr.trim()}`.trim())
}
