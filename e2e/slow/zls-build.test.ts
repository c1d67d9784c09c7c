import fs from 'node:fs'
import { expect, test } from 'vitest'
import { buildingWith, compiler, listWheels, wheel } from '../support/compilers.js'
import { application, library, manifest, type PackageOptions, type Sandbox, tarGz } from '../support/index.js'
import { obtain } from '../support/obtain-zls.js'
import { machineWithZlsIndex, PLATFORM, zlsScript } from '../support/zls.js'

/** Installs a script, which spares the tests a release build. */
const sources = (version: string, options: PackageOptions = {}) => ({
  'build.zig.zon': manifest('zls', { version, ...options }),
  'zls.sh': zlsScript(version),
  'build.zig': `pub fn build(b: *@import("std").Build) void {
    _ = b.standardOptimizeOption(.{});
    b.getInstallStep().dependOn(&b.addInstallBinFile(b.path("zls.sh"), "zls").step);
}
`,
})

/** What a stand-in for Zig does to build that. */
const INSTALL = 'while [ "$1" != --prefix ]; do shift; done; mkdir -p "$2/bin"; install zls.sh "$2/bin/zls"'

/** An index that has no ZLS, and a repository with these tags. */
async function scene(...versions: string[]) {
  const machine = await machineWithZlsIndex()
  const repository = machine.box.folder('zls')
  for (const version of versions) repository.commit(sources(version), version)
  machine.box.env.ZPM_ZLS_REPOSITORY = repository.gitUrl
  return { ...machine, repository }
}

const counting = (box: Sandbox, command: string) => buildingWith(box, `echo >> ${box.path('count')}; ${command}`)

test('builds the tag of the series where nothing is prebuilt, and then has it offline', async () => {
  const { box } = await scene('0.16.0', '0.17.0')
  const { said, ...zls } = await obtain(box, '0.16.0')
  expect(zls).toEqual({ executable: box.path('cache/zls', PLATFORM, '0.16.0/zls'), version: '0.16.0' })
  expect(said.join('\n')).toContain('Building ZLS 0.16.0 from source')
  box.remove('zls')
  expect(await obtain(box, '0.16.0', { ZPM_OFFLINE: '1' })).toEqual({ ...zls, said: [] })
})

test('the nearest ZLS is built with a Zig of its own series, whatever the project has', async () => {
  const { box, server } = await scene('0.16.0', '0.17.0')
  const zig = `#!/bin/sh\n[ "$1" = build ] || { echo 0.17.1; exit; }\n${INSTALL}\n`
  listWheels(server, [wheel('0.17.1', '', undefined, { ...compiler('0.17.1'), zig })])
  const nightly = '0.18.0-dev.12+abc123def'
  const env = { ZPM_ZIG: nightly, ZPM_ZIG_SOURCE: 'pypi', PIP_INDEX_URL: `${server.url}/simple` }
  const { version, misfit, said } = await obtain(box, nightly, env)
  expect(version).toBe('0.17.0')
  expect(misfit).toContain(`not made for Zig ${nightly}`)
  expect(said).toContain('Building zls 0.17.0 with Zig 0.17.1')
})

test('two starts at once make one build', async () => {
  const { box } = await scene('0.16.0')
  const env = counting(box, INSTALL)
  await Promise.all([obtain(box, '0.16.0', env), obtain(box, '0.16.0', env)])
  expect(box.read('count')).toBe('\n')
})

test('a failed build is not repeated until the cache is pruned, and does not hold back a download', async () => {
  const { box, release } = await scene('0.16.0')
  const env = counting(box, 'exit 1')
  const fails = () =>
    expect(obtain(box, '0.16.0', env)).rejects.toMatchObject({
      code: 'ZLS_UNAVAILABLE',
      details: expect.arrayContaining([expect.stringContaining('does not build with Zig 0.16.0')]),
    })
  await Promise.all([fails(), fails()])
  await fails()
  expect(box.read('count')).toBe('\n')
  await box.ok('cache prune')
  await fails()
  expect(box.read('count')).toBe('\n\n')
  release('0.16.0', '0.16.0')
  expect((await obtain(box, '0.16.0', env)).version).toBe('0.16.0')
})

test('a killed build leaves nothing, and is not held against the next', async () => {
  const { box } = await scene('0.16.0')
  await expect(obtain(box, '0.16.0', buildingWith(box, `${INSTALL}; kill -9 $$`))).rejects.toThrow('stopped by SIGKILL')
  expect(fs.readdirSync(box.path('cache/zls', PLATFORM))).not.toContain('0.16.0')
  expect((await obtain(box, '0.16.0', buildingWith(box, INSTALL))).version).toBe('0.16.0')
})

test("ZLS's dependencies come by the project's rewrites, but not under the sandbox", async () => {
  const { box, server, repository } = await scene()
  const { url, hash } = server.host(library('diffz'))
  const origin = 'http://127.0.0.1:9'
  const dependencies = { diffz: { url: url.replace(server.url, origin), hash } }
  repository.commit(sources('0.16.0', { dependencies }), '0.16.0')
  const fields = `.zpm = .{ .rewrites = .{ .@"${origin}/" = "${server.url}/" } }`
  const app = box.folder('app', application({ fields }))
  const env = buildingWith(box, INSTALL)
  await expect(obtain(app, '0.16.0', { ...env, ZPM_SANDBOX: '1' })).rejects.toMatchObject({
    details: expect.arrayContaining([expect.stringContaining('only a signed ZLS')]),
  })
  expect((await obtain(app, '0.16.0', env)).version).toBe('0.16.0')
})

test("`zls --version` builds nothing that a project's rewrites lead to", async () => {
  const { box } = await scene('0.16.0')
  const fields = '.zpm = .{ .rewrites = .{ .@"http://127.0.0.1:9/a/" = "http://127.0.0.1:9/b/" } }'
  const app = box.folder('app', application({ fields }))
  expect(await app.fails('zls --version', 'ZLS_UNAVAILABLE', counting(box, INSTALL))).toContain('only a signed ZLS')
  expect(box.has('count')).toBe(false)
})

test('a bad signature starts no build', async () => {
  const { box, server, release } = await scene('0.16.0')
  server.put(`/${release('0.16.0', '0.16.0').name}`, tarGz({ zls: '' }))
  await expect(obtain(box, '0.16.0', counting(box, INSTALL))).rejects.toMatchObject({ code: 'SIGNATURE_INVALID' })
  expect(box.has('count')).toBe(false)
})
