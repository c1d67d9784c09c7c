import { expect, test } from 'vitest'
import { machineWithIndex, PROGRAMS } from '../support/compilers.js'
import { application } from '../support/index.js'

/** The embedded compiler is real. Any other is a script that accepts every program. */
async function project(source: string, offered = ['0.14.1', '0.15.2', '0.17.1']) {
  const machine = await machineWithIndex(offered, { ZPM_CHECK: undefined })
  const app = machine.box.folder('app', application({ source, fields: '.minimum_zig_version = "0.15.1"' }))
  return { ...machine, app }
}

test('a project that builds keeps its compiler, asks for nothing, and is checked once', async () => {
  const { app, server } = await project(PROGRAMS.from16)
  expect((await app.ok('build --fetch')).stderr).toMatch(
    /^Checking your project with Zig 0.16.0\nUsing Zig 0.16.0, .*\n$/,
  )
  app.write({ 'src/main.zig': PROGRAMS.upTo15 })
  expect((await app.ok('build --fetch --offline')).stderr).toBe('')
  expect(server.paths).toEqual([])
})

test.each(['_ = misspelt;', 'const x = 1', 'std.debug.prnt("", .{});', 'const x: u8 = "text"; _ = x;'])(
  'the typo in `%s` starts no download',
  async (line) => {
    const { app, server } = await project(PROGRAMS.saying(line))
    expect((await app.ok('toolchain which')).stdout).toMatch(/^Zig 0.16.0.*src\/main.zig:\d.*No other Zig would mend/s)
    expect(server.paths).toEqual([])
  },
)

test('once a typo is mended, an error behind it chooses the compiler', async () => {
  const { app, downloads } = await project(PROGRAMS.saying('_ = misspelt; _ = std.fs.cwd();'))
  expect((await app.ok('build --fetch')).stderr).not.toContain('toolchain pin')
  app.write({ 'src/main.zig': PROGRAMS.upTo15 })
  expect((await app.ok('build --fetch')).stderr).toContain('Using Zig 0.15.2')
  expect(downloads()).toEqual(['0.15.2'])
})

test('a checkout ends the stamp and the answer', async () => {
  const { app } = await project(PROGRAMS.upTo15)
  const older = app.commit({ '.gitignore': '.zig-cache\nzpm.lock\n' })
  app.commit({ 'src/main.zig': PROGRAMS.from16 })
  expect((await app.ok('build --fetch')).stderr).toContain('Using Zig 0.16.0')
  app.git('checkout', '-q', older)
  expect((await app.ok('build --fetch')).stderr).toContain('Using Zig 0.15.2')
})

test('a build that fails for a wrong step name gets no advice on compilers', async () => {
  const { code, stderr } = await (await project(PROGRAMS.any)).app.zpm('build no-such-step')
  expect([code, stderr]).toEqual([1, expect.stringContaining("no step named 'no-such-step'")])
  expect(stderr).not.toContain('note: ')
})

test('a build that fails for want of an older Zig says so', async () => {
  const { app, server } = await project(PROGRAMS.upTo15)
  await server.stop()
  expect((await app.zpm('build')).stderr).toContain(
    'note: The project does not compile with Zig 0.16.0. It may with 0.15.2',
  )
})
