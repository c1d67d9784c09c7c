import { expect, test } from 'vitest'
import { application, library, printing, repositoryRoot, Sandbox, serve } from './support/index.js'

test('a new project runs, with arguments, and its tests pass', async () => {
  const box = new Sandbox()
  await box.ok(['init', 'my café'])
  const app = box.folder('my café')
  expect(app.read('.gitignore')).toContain('zig-pkg/')
  expect((await app.ok('run --locked -- --offline two')).stderr).toMatch(/arg: --offline\n.*arg: two/)
  await app.fails('init', 'PROJECT_EXISTS')
})

test('a transitive dependency builds under zpm, and then under stock Zig with the server gone', async () => {
  const server = await serve()
  const b = server.host(library('b', { version: '2.0.0' }))
  const a = server.host(library('a', { dependencies: { b }, source: 'pub const b = @import("b");' }))
  const source = `${printing('@import("a").b.version')}test "fails" {\n    return error.Expected;\n}\n`
  const app = new Sandbox().folder('app', application({ dependencies: { a }, source }))
  expect((await app.ok('run')).stderr).toContain('2.0.0\n')
  await server.stop()
  expect((await app.zig('build run')).stderr).toBe('2.0.0\n')
  expect(await app.zpm('test')).toMatchObject({ code: 1, stderr: expect.stringContaining("'main.test.fails' failed") })
})

test('a build that fails on one package with two sets of options says so, and the remedy works', async () => {
  const server = await serve()
  const vecFiles = library('vec')
  vecFiles['build.zig'] = `${vecFiles['build.zig']}`.replace('void {', 'void {\n    _ = b.option(bool, "fast", "");')
  const vec = server.host(vecFiles)
  const a = server.host(library('a', { dependencies: { vec }, source: 'pub const vec = @import("vec");' }))
  const source = printing('@import("a").vec.version ++ @import("vec").version')
  const app = new Sandbox().folder('app', application({ dependencies: { a, vec }, source }))
  app.edit('build.zig', '"vec", .{}', '"vec", .{ .fast = true }')
  const { code, stderr } = await app.zpm('build')
  expect(code).toBe(1)
  expect(stderr).toMatch(/error: file exists in modules.*note: Zig builds vec .*passes \.fast=true/s)
  app.edit('build.zig', '.{ .fast = true }', '.{}')
  expect((await app.ok('run')).stderr).toBe('1.0.01.0.0\n')
})

test("zig passes on arguments and the compiler's exit code", async () => {
  const box = new Sandbox().write({ 'exit.zig': 'pub fn main() u8 {\n    return 42;\n}\n' })
  expect((await box.ok('zig version')).stdout).toBe('0.16.0\n')
  expect((await box.zpm('zig run exit.zig')).code).toBe(42)
})

test("the example's archive holds the sources beside it", async () => {
  const box = new Sandbox()
  const { dependencies } = await box.json(['info', `${repositoryRoot}/examples/hello/greeter`])
  for (const spec of ['examples/hello/shout', 'examples/hello/shout.tar.gz']) {
    expect((await box.json(['hash', `${repositoryRoot}/${spec}`])).hash).toBe(dependencies.shout.hash)
  }
})
