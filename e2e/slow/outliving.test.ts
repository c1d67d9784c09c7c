import { once } from 'node:events'
import fs from 'node:fs'
import { describe, expect, onTestFinished, test } from 'vitest'
import { application, type Env, embeddedZig, type Folder, library, manifest, Sandbox } from '../support/index.js'

const LOOP = 'comptime { @setEvalBranchQuota(4_000_000_000); while (true) {} }\n'

/** The live processes of a group. A zombie has ended. */
function membersOf(group: number) {
  return fs.readdirSync('/proc').flatMap((pid) => {
    try {
      const stat = fs.readFileSync(`/proc/${pid}/stat`, 'latin1')
      const [state, , pgid] = stat.slice(stat.lastIndexOf(')') + 2).split(' ')
      return Number(pgid) === group && state !== 'Z' ? fs.readFileSync(`/proc/${pid}/cmdline`, 'utf8') : []
    } catch {
      return []
    }
  })
}

/** Signals zpm alone once it has started a process whose command starts so, and expects every process to end. */
async function expectAllToEnd(folder: Folder, command: string, env: Env, awaited: string, signal = 'SIGKILL') {
  const zpm = folder.start(command, env, true)
  const group = zpm.pid as number
  onTestFinished(() => {
    if (membersOf(group).length > 0) process.kill(-group, 'SIGKILL')
  })
  const ended = once(zpm, 'exit')
  await expect.poll(() => membersOf(group).some((line) => line.startsWith(awaited)), { timeout: 60_000 }).toBe(true)
  process.kill(group, signal)
  await ended
  await expect.poll(() => membersOf(group), { timeout: 30_000 }).toEqual([])
}

function script(box: Sandbox, name: string, body: string) {
  fs.chmodSync(box.write({ [`bin/${name}`]: `#!/bin/sh\n${body}\n` }).path('bin', name), 0o755)
  return box.path('bin', name)
}

/** Its child ignores SIGTERM too. */
const HANG = "trap '' TERM; sleep 600; exit"

describe.skipIf(process.platform !== 'linux')('nothing outlives zpm', () => {
  test.for([
    ['SIGTERM', 'directly'],
    ['SIGHUP', 'directly'],
    ['SIGKILL', 'directly'],
    ['SIGKILL', 'behind a shim'],
  ])('%s ends the compilers of a check that loops, started %s', async ([signal, way]) => {
    const box = new Sandbox({ ZPM_CHECK: undefined })
    const lib = box.folder('lib')
    lib.commit(library('spin', { source: LOOP }), 'v1.0.0')
    const shim = script(box, 'zig', `ZIG_LIB_DIR='${embeddedZig.lib}' '${embeddedZig.exe}' "$@"; exit`)
    const env = { ZPM_ZIG: way === 'directly' ? '0.16.0' : shim }
    await expectAllToEnd(box.folder('app', application()), `add ${lib.gitUrl}`, env, `${embeddedZig.exe}\0test`, signal)
  })

  test.for(['init fresh', 'test --workspace', 'update --build', 'tool install .'])(
    'SIGKILL ends the Zig of %s',
    async (command) => {
      const box = new Sandbox()
      const ZPM_ZIG = script(box, 'zig', `[ "$1" = version ] && echo 0.16.0 && exit; ${HANG}`)
      const app = box.folder('app', { 'build.zig': '', 'build.zig.zon': manifest('app') })
      await expectAllToEnd(command.startsWith('init') ? box : app, command, { ZPM_ZIG }, 'sleep')
    },
  )

  test('SIGKILL ends git, and the ssh that it started', async () => {
    const box = new Sandbox()
    const env = { GIT_SSH_COMMAND: script(box, 'ssh', HANG) }
    await expectAllToEnd(box.folder('app', application()), 'add git+ssh://127.0.0.1:9/lib', env, 'sleep')
  })
})

test.runIf(process.platform === 'linux')('a check that uses up its processor time gives no verdict', async () => {
  const box = new Sandbox({ ZPM_CHECK: undefined })
  const lib = box.folder('lib')
  lib.commit(library('spin'), 'v1.0.0')
  // It passes unless it has the limit, which it then lowers so as to reach it soon.
  const spin = '[ "$(ulimit -S -t)" = 60 ] || exit 0; ulimit -S -t 1; while :; do :; done'
  const ZPM_ZIG = script(box, 'zig', `[ "$1" = version ] && echo 0.16.0 && exit; ${spin}`)
  const { stderr } = await box.folder('app', application()).ok(`add ${lib.gitUrl}`, { ZPM_ZIG })
  expect(stderr).toContain('was not checked in full: Zig took more than 60 seconds')
})
