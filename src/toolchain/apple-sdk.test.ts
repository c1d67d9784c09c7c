import fs from 'node:fs'
import { expect, test } from 'vitest'
import { Sandbox } from '../../e2e/support/index.js'
import { THIS_HOST } from '../core/index.js'
import { sdkFaultIn, sdkNotes } from './apple-sdk.js'
import { parseDiagnostics } from './check/index.js'

const stub = (targets: string) =>
  `--- !tapi-tbd\ntargets: [ x86_64-macos,\n  ${targets} ]\n--- !tapi-tbd\ntargets: [ arm64-macos, arm64e-macos ]\n`

const SDKS = {
  '26.2': { 'usr/lib/libSystem.tbd': stub('arm64-macos, arm64e-macos'), 'usr/include/math.h': '#define INFINITY' },
  '26.4': { 'usr/lib/libSystem.tbd': stub('arm64e-macos'), 'usr/include/math.h': '#define INFINITY' },
  '27': { 'usr/lib/libSystem.tbd': stub('arm64e-macos'), 'usr/include/math.h': '#define __need_infinity_nan' },
  none: undefined,
}

test.each<[keyof typeof SDKS, string, string, string, string[]]>([
  ['26.2', 'arm64', '0.15.2', '', []],
  ['26.4', 'arm64', '0.14.1', '', ['symbols']],
  ['26.4', 'arm64', '0.15.2', 'exe.linkLibCpp();', ['symbols']],
  ['26.4', 'x64', '0.15.2', '', []],
  ['26.4', 'arm64', '0.16.0', '.link_libcpp = true', []],
  ['27', 'arm64', '0.15.2', 'exe.linkLibCpp();', ['symbols', 'libcxx']],
  ['27', 'x64', '0.16.0', '.link_libcpp = true', ['libcxx']],
  ['27', 'arm64', '0.16.0', '.link_libc = true', []],
  ['27', 'arm64', '0.17.1', '.link_libcpp = true', []],
  ['none', 'arm64', '0.15.2', '', []],
])('SDK %s on %s with Zig %s and the script "%s" has notes on %j', (sdk, arch, version, script, subjects) => {
  const box = new Sandbox().write({ 'build.zig': script })
  const answer = SDKS[sdk] ? `echo ${box.folder('sdk', SDKS[sdk]).root}` : 'exit 1'
  fs.writeFileSync(box.folder('bin').path('xcrun'), `#!/bin/sh\n${answer}\n`, { mode: 0o755 })
  const notesOn = (platform: NodeJS.Platform) =>
    sdkNotes({ version }, [box.root], { PATH: box.path('bin') }, { ...THIS_HOST, platform, arch })
  expect(notesOn('darwin').map((note) => note.split(' ')[1])).toEqual(subjects)
  expect(notesOn('linux')).toEqual([])
})

test.each([
  ['error: undefined symbol: __availability_version_check\n    note: referenced by libcompiler_rt.a', true],
  ['error: sub-compilation of libcxx failed', true],
  ["/zig/lib/libcxx/include/__random/clamp.h:47:58: error: use of undeclared identifier 'INFINITY'", true],
  ["/p/src/a.c:1:1: error: use of undeclared identifier 'INFINITY'", false],
  ['error: undefined symbol: _abort_transfer', false],
])('whether %j is a fault of the SDK: %s', (output, isFault) => {
  expect(parseDiagnostics(output, '/').some(sdkFaultIn)).toBe(isFault)
})
