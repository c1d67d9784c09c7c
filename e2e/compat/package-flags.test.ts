import { beforeAll, describe, expect, test } from 'vitest'
import { application, library, printing, Sandbox, serve } from '../support/index.js'
import { compilers, installCompilers, VERSIONS } from './installed.js'

beforeAll(installCompilers)

describe.each(VERSIONS)('package flags of Zig %s', (version) => {
  const hasPackageFolder = version >= '0.17'
  const vec = (release: string) => library('vec', { version: release })

  /** The app prints the version of `vec`, which it reaches through a `.path` in a fetched package. 1.1.0 overrides 1.0.0. */
  async function project() {
    const [box, server] = [new Sandbox({ ZPM_ZIG: compilers.get(version) }), await serve()]
    const [one, two] = ['1.0.0', '1.1.0'].map((release) => server.host(vec(release)))
    const passing = (key: string) => `pub const version = @import("${key}").version;\n`
    const inner = Object.entries(library('inner', { dependencies: { vec: one }, source: passing('vec') }))
    const outer = library('a', {
      dependencies: { inner: { path: 'inner' } },
      files: Object.fromEntries(inner.map(([name, content]) => [`inner/${name}`, content])),
      source: passing('inner'),
    })
    const a = server.host(outer)
    const files = application({ dependencies: { a, vec: two }, source: printing('@import("a").version') })
    const app = box.folder('app', files)
    await app.ok('dedupe')
    return { box, server, app, published: { [a.hash]: outer, [two.hash]: vec('1.1.0') } }
  }

  test.runIf(hasPackageFolder)('--pkg-dir builds the locked graph', async () => {
    const { box, app } = await project()
    expect((await app.ok('run --locked --pkg-dir ../p')).stderr).toMatch(/^1\.1\.0$/m)
    expect(box.has('p')).toBe(false)
  })

  test.runIf(hasPackageFolder)('ZIG_LOCAL_PKG_DIR builds the locked graph', async () => {
    const { app } = await project()
    expect((await app.ok('run', { ZIG_LOCAL_PKG_DIR: 'deps' })).stderr).toMatch(/^1\.1\.0$/m)
    expect(app.has('deps')).toBe(false)
  })

  test('--system builds the locked graph on a cold machine, offline', async () => {
    const { box, server, app, published } = await project()
    for (const [hash, files] of Object.entries(published)) box.folder(`system/${hash}`, files)
    box.goCold(app)
    const requests = server.paths.length
    expect((await app.ok('run --locked --offline --system ../system')).stderr).toMatch(/^1\.1\.0$/m)
    expect((await box.folder('app/src').ok('run --system ../../system')).stderr).toMatch(/^1\.1\.0$/m)
    expect(server.paths).toHaveLength(requests)
  })

  test.runIf(version >= '0.16')('--fork replaces a package for one build', async () => {
    const { box, app } = await project()
    box.folder('fork', vec('9.0.0'))
    const before = app.snapshot()
    expect((await app.ok('run --fork=../fork')).stderr).toMatch(/^9\.0\.0$/m)
    expect((await app.ok('run --locked')).stderr).toMatch(/^1\.1\.0$/m)
    expect(app.snapshot()).toEqual(before)
  })

  test("--help lists zpm's flags, and the project's steps and options", async () => {
    const { app } = await project()
    expect((await app.ok('build --help')).stdout).toMatch(/--locked.*Steps:.*\n {2}run.*-Dtarget/s)
  })
})
