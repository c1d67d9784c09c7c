import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import { expect, test } from 'vitest'
import { withFault } from '../support/faults.js'
import { manifest, Sandbox } from '../support/index.js'

/** Stands in for `zig build`, and installs a script for each word of the file `names`. It prints the version. */
const ZIG = `#!/bin/sh
[ "$1" = version ] && echo 0.16.0 && exit
mkdir -p "$4/bin"
for name in $(cat names); do printf '#!/bin/sh\\necho %s\\n' "$(cat version)" > "$4/bin/$name"; chmod +x "$4/bin/$name"; done
`
const OLD = { listed: ['1.0.0'], linked: { hi: '1.0.0', old: '1.0.0' } }
const NEW = { listed: ['1.1.0'], linked: { hi: '1.1.0', new: '1.1.0' } }
const NONE = { listed: [], linked: {} }

async function scene(isInstalled: boolean) {
  const box = new Sandbox()
  fs.chmodSync(box.write({ zig: ZIG }).path('zig'), 0o755)
  Object.assign(box.env, {
    ZPM_ZIG: box.path('zig'),
    ZPM_BIN_DIR: box.path('kept/bin'),
    ZPM_TOOL_DIR: box.path('kept/tools'),
  })
  const release = (version: string, names: string) =>
    box.folder('hi', { 'build.zig': '', 'build.zig.zon': manifest('hi', { version }), version, names })
  box.folder('kept/bin')
  release('1.0.0', 'hi old')
  if (isInstalled) await box.ok('tool install ./hi')
  release('1.1.0', 'hi new')
  return box
}

async function stateOf(box: Sandbox) {
  const { tools } = await box.json('tool list')
  const run = (name: string) => [name, execFileSync(box.path('kept/bin', name), { encoding: 'utf8' }).trim()]
  return {
    listed: tools.map(({ version }: { version: string }) => version),
    linked: Object.fromEntries(fs.readdirSync(box.path('kept/bin')).map(run)),
  }
}

const COMMANDS = [
  { command: 'tool install ./hi', before: NONE, after: NEW },
  { command: 'tool upgrade', before: OLD, after: NEW },
  { command: 'tool uninstall hi', before: OLD, after: NONE },
]

test.for(COMMANDS.flatMap((each) => ['ENOSPC', 'a kill'].map((fault) => ({ ...each, fault }))))(
  '$command leaves one whole state after $fault at each step',
  async ({ command, before, after, fault }) => {
    const box = await scene(before === OLD)
    const copy = (from: string, to: string) => execFileSync('cp', ['-a', box.path(from), box.path(to)])
    copy('kept', 'saved')
    const [match, countFile] = ['kept/(bin|tools/hi)', box.path('count')]
    await box.ok(command, withFault({ match, countFile }))
    expect(await stateOf(box)).toEqual(after)
    for (let at = 1; at <= Number(box.read('count')); at++) {
      box.remove('kept')
      copy('saved', 'kept')
      const { code } = await box.zpm(command, withFault({ match, at, error: fault === 'ENOSPC' ? fault : undefined }))
      const allowed = code === null ? [before, after] : [code === 0 ? after : before]
      expect(allowed, `step ${at}`).toContainEqual(await stateOf(box))
    }
  },
)

test.for(['new', 'hi'])('a file that takes the name %s while the links are staged stays', async (name) => {
  const box = await scene(true)
  const entry = box.path('kept/bin', name)
  box.write({
    'intrude.cjs': `const fs = require('node:fs'), { symlinkSync } = fs
fs.symlinkSync = (...args) => {
  fs.symlinkSync = symlinkSync
  fs.rmSync(${JSON.stringify(entry)}, { force: true })
  fs.writeFileSync(${JSON.stringify(entry)}, '#!/bin/sh\\necho mine', { mode: 0o755 })
  symlinkSync(...args)
}`,
  })
  await box.fails('tool upgrade', 'TOOL_CONFLICT', { NODE_OPTIONS: `--require ${box.path('intrude.cjs')}` })
  expect(await stateOf(box)).toEqual({ ...OLD, linked: { ...OLD.linked, [name]: 'mine' } })
})
