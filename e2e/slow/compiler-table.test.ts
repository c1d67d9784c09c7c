import fs from 'node:fs'
import { describe, expect, test } from 'vitest'
import { listWheels, machineWithIndex, wheel } from '../support/compilers.js'
import { application, type Folder, library, manifest, Sandbox } from '../support/index.js'

/** A compiler that reports these errors in the src/main.zig that it checks or tests. */
function standIn(version: string, ...errors: string[]) {
  const report = errors.map((error, index) => `echo "$file:${index + 1}:1: error: ${error}" >&2`).join('\n')
  return `#!/bin/sh
case "$1" in
  version) echo ${version}; exit ;;
  env) echo ".{ .lib_dir = \\"\${0%/*}/lib\\", .global_cache_dir = \\"$HOME\\" }"; exit ;;
  build) case "$*" in *--list-steps*) grep -q '"test"' build.zig && echo test; exit 0 ;; esac
    echo "ran $* as $ZPM_ZIG"; file=$PWD/src/main.zig ;;
  *) for word; do case "$word" in -M*/src/main.zig) file=\${word#*=} ;; esac; done ;;
esac
[ -f "$file" ] || exit 0
${report}
exit ${errors.length > 0 ? 1 : 0}
`
}

function place(box: Sandbox, folder: string, version: string, ...errors: string[]) {
  box.write({ [`${folder}/zig`]: standIn(version, ...errors), [`${folder}/lib/std/std.zig`]: '' })
  fs.chmodSync(box.path(folder, 'zig'), 0o755)
  return box.path(folder)
}

/** Its index has stand-ins for three series, of which the oldest fails. */
async function machine() {
  const { box, server } = await machineWithIndex([])
  const files = (version: string, ...errors: string[]) =>
    wheel(version, '', undefined, { zig: standIn(version, ...errors), 'lib/std/std.zig': '' })
  listWheels(server, [files('0.14.1', 'first', 'second'), files('0.15.2'), files('0.16.1')])
  return box
}

async function tableOf(folder: Folder, command: string) {
  const { code, stdout } = await folder.zpm(`${command} --json`)
  const { rows, minimums, error } = JSON.parse(stdout)
  const brief = rows.map((row: Record<string, string>) => [row.zig, row.member, row.status].filter(Boolean).join(' '))
  return { code, brief, rows, minimums, error: error?.code }
}

describe.each([
  ['check', 'CHECK_FAILED'],
  ['test', 'BUILD_FAILED'],
])('%s --zig', (command, failure) => {
  test('a list goes on past a failure and a compiler that cannot be had, and records none', async () => {
    const app = (await machine()).folder('app', application())
    await app.ok('install')
    const before = app.snapshot()
    const { code, brief, rows, error } = await tableOf(app, `${command} --zig 0.14,0.15.9,0.15,0.15.2`)
    expect(brief).toEqual(['0.14.1 fails', '0.15.9 unavailable', '0.15.2 passes'])
    expect(rows[0].errors).toEqual(['src/main.zig:1: first', 'src/main.zig:2: second'])
    expect([code, error]).toEqual([1, failure])
    expect(app.snapshot()).toEqual(before)
  })

  test('all says what the minimum should be', async () => {
    const app = (await machine()).folder('app', application({ fields: '.minimum_zig_version = "0.14.0"' }))
    const { stdout } = await app.zpm(`${command} --zig all`)
    expect(stdout).toMatch(
      /^Zig +Result\n0.14.1 +fails +src\/main.zig:1: first\n +src\/main.zig:2: second\n0.15.2 +passes\n0.16.1 +passes\n/,
    )
    expect(stdout).toContain('minimum_zig_version should be raised from "0.14.0" to "0.15.2"')
  })

  test('a workspace has a row for each member', async () => {
    const box = await machine()
    const root = box.folder('root', {
      'build.zig.zon': manifest('root', { fields: '.zpm = .{ .workspace = .{ "app", "lib" } }' }),
    })
    box.folder('root/app', application())
    box.folder('root/lib', library('lib'))
    const lib = command === 'test' ? 'skipped' : 'passes'
    expect((await tableOf(root, `${command} --zig 0.14,0.15`)).brief).toEqual([
      ...['0.14.1 app fails', `0.14.1 lib ${lib}`],
      ...['0.15.2 app passes', `0.15.2 lib ${lib}`],
    ])
  })
})

describe('check', () => {
  test('an unknown is no failure, and no lockfile is written', async () => {
    const box = new Sandbox()
    const app = box.folder('app', application())
    const zig = place(box, 'unsure', '0.15.2', 'C import failed')
    expect(await tableOf(app, `check --zig ${zig}`)).toMatchObject({ code: 0, brief: ['0.15.2 unknown'] })
    expect(app.has('zpm.lock')).toBe(false)
  })

  test('a named compiler that was never tried is an error of its own', async () => {
    const app = (await machine()).folder('app', application())
    expect(await app.fails('check --zig 0.15,0.15.9', 'COMPILER_UNAVAILABLE')).toContain('0.15.9 could not be had')
  })

  test('the real compiler finds a mistake in a function that no test calls, once the import block is written', async () => {
    const source = 'pub fn size() u8 {\n    return @tagName(builtin.mode);\n}\n'
    const lib = new Sandbox().folder('lib', library('lib', { source, fields: '.zpm = .{ .auto_imports = .{} }' }))
    const { rows } = await tableOf(lib, 'check')
    expect(rows).toMatchObject([
      { zig: '0.16.0', errors: [expect.stringMatching(/^src\/root.zig:2: expected type 'u8'/)] },
    ])
  })
})

describe('test', () => {
  test('a path with a comma is one compiler, and makes no table', async () => {
    const box = new Sandbox()
    const zig = place(box, 'old,0.16', '0.15.2')
    const { stdout } = await box.folder('app', application()).ok(['test', '--zig', zig])
    expect(stdout).toMatch(/^ran build .*test.*\n$/)
  })

  test('each compiler of a list gets the arguments and its own name, and a later plain run is its own', async () => {
    const box = await machine()
    const app = box.folder('app', application({ fields: '.zpm = .{ .zig = "0.16.1" }' }))
    await app.ok('test')
    const { stderr } = await app.ok('test --zig 0.16,0.15 -Dfast')
    expect(stderr).toMatch(/ran build .*-Dfast as 0.16\n.*ran build .*-Dfast as 0.15\n/s)
    expect((await app.ok('test')).stdout).toMatch(/ as \n$/)
    await app.fails('test --zig 0.16,0.15 --watch', 'USAGE')
  })
})
