import fs from 'node:fs'
import { describe, expect, test } from 'vitest'
import { application, zpmBin } from '../support/index.js'
import { ShimBox } from '../support/shims.js'

const PLAIN = 'exec zpm zig "$@"'
const CLEARED = 'env -i PATH="$PATH" HOME="$HOME" ZPM_CACHE_DIR="$ZPM_CACHE_DIR" ZPM_CHECK=0'
const WHICH = `zpm toolchain which | sed -n '1s/.*: //p'`
const OTHER_ZIG = 'case $1 in version) echo 0.16.7;; env) exit 1;; *) echo "other $*";; esac'

describe.concurrent('a zig that starts zpm', () => {
  test.for([
    ['passes its arguments on', PLAIN, 2],
    ['clears the environment', `exec ${CLEARED} zpm zig "$@"`, 2],
    ['hides errors', `${PLAIN} 2>/dev/null`, 2],
    ['passes only one argument on', 'exec zpm zig "$1"', 2],
    ['asks zpm for the path', `exec "$(${WHICH})" "$@"`, 2],
    ['asks zpm for the path, in a cleared environment', `exec "$(${CLEARED} ${WHICH})" "$@"`, 2],
  ] as const)('and %s gives way to a later one on PATH', async ([, text, starts]) => {
    const box = new ShimBox()
    box.script('bin/zig', text)
    box.script('later/zig', OTHER_ZIG)
    expect(await box.sh('zig version')).toMatchObject({ code: 0, stdout: '0.16.7\n', stderr: '' })
    expect(box.starts).toBe(starts)
  })

  test('twice on PATH leads to the embedded compiler', async () => {
    const box = new ShimBox()
    for (const name of ['bin/zig', 'later/zig']) box.script(name, PLAIN)
    expect(await box.sh('zig version')).toMatchObject({ code: 0, stdout: '0.16.0\n' })
    expect(box.starts).toBe(3)
  })

  test('may be a link to zpm itself', async () => {
    const box = new ShimBox()
    fs.symlinkSync(zpmBin, box.folder('bin').path('zig'))
    expect(await box.sh('zig version')).toMatchObject({ code: 0, stdout: '0.16.0\n' })
    expect(box.starts).toBe(2)
  })

  test('names no compiler as ZPM_ZIG', async () => {
    const box = new ShimBox()
    const ZPM_ZIG = box.script('elsewhere/zig', PLAIN)
    const { stdout } = await box.sh('zpm toolchain which --json', box, { ZPM_ZIG })
    expect(JSON.parse(stdout)).toMatchObject({ version: '0.16.0', source: 'embedded' })
  })

  test.for(['', CLEARED])('only for builds leads to the Zig behind it %#', async (prefix) => {
    const box = new ShimBox()
    const facts = `{"zig_exe":"${box.path('real/zig')}","lib_dir":"${box.path('real')}"}`
    const real = box.script('real/zig', `[ $1 = env ] && echo '${facts}' && exit\n${OTHER_ZIG}`)
    box.script('bin/zig', `[ $1 = build ] && exec ${prefix} zpm "$@"\nexec '${real}' "$@"`)
    expect(await box.sh('zig build', box.folder('app', application()))).toMatchObject({ stdout: 'other build\n' })
    expect(box.starts).toBe(2)
  })

  test('serves a step of a build', async () => {
    const box = new ShimBox()
    box.script('bin/zig', PLAIN)
    box.script('later/zig', `[ $1 = build ] && exec zig step\n${OTHER_ZIG}`)
    expect(await box.sh('zig build', box.folder('app', application()))).toMatchObject({ stdout: 'other step\n' })
  })
})
