import fs from 'node:fs'
import type http from 'node:http'
import { buffer } from 'node:stream/consumers'
import { onTestFinished, test } from 'vitest'
import { followGuide, readersMachine } from '../support/guides.js'
import {
  application,
  printing,
  repositoryRoot,
  Sandbox,
  type Server,
  serve,
  startVerdaccio,
  Upstream,
} from '../support/index.js'

test('a new project', async () => {
  const box = new Sandbox()
  await readersMachine(box)
  // A made-up library under the name, fingerprint and function that the guide uses of the real one.
  const catalogue = JSON.parse(fs.readFileSync(`${repositoryRoot}/src/sources/catalogue.json`, 'utf8'))
  const { fingerprint } = catalogue.find(({ name }: { name: string }) => name === 'zeit')
  new Upstream(box, 'zeit', 'rockorager').commit({
    tag: 'v0.9.0',
    version: '0.9.0',
    id: Number(BigInt(fingerprint) & 0xffffffffn),
    source: 'pub fn isLeapYear(year: i32) bool {\n    return @mod(year, 4) == 0;\n}\n',
    files: {
      'build.zig': `pub fn build(b: *@import("std").Build) void {
    const target = b.standardTargetOptions(.{});
    const optimize = b.standardOptimizeOption(.{});
    _ = b.addModule("zeit", .{ .root_source_file = b.path("src/root.zig"), .target = target, .optimize = optimize });
}\n`,
    },
  })
  await followGuide('new-project.md', box)
})

/** The repository of a program that has never met zpm. It pins two libraries, and one of those pins the other. */
function plainProject(box: Sandbox) {
  const [vec, shapes] = ['vec', 'shapes'].map((name) => new Upstream(box, name, 'example'))
  const release = (version: string, day: string, fields?: string) =>
    vec.commit({ tag: `v${version}`, version, day, fields }).pin
  const [older, newer] = [release('1.0.0', '2026-01-12'), release('1.1.0', '2026-03-02')]
  release('1.2.0', '2026-05-18')
  release('1.3.0', '2026-09-07', '.minimum_zig_version = "0.17.0"')
  const pin = shapes.commit({ tag: 'v0.4.0', version: '0.4.0', day: '2026-02-09', dependencies: { vec: older } }).pin
  const files = application({
    dependencies: { shapes: pin, vec: newer },
    source: printing('"Drawing with vec " ++ @import("vec").version'),
    files: { '.gitignore': '.zig-cache\nzig-out\n' },
  })
  box.folder('github.com/example/app').commit(files)
  return files
}

test('an existing project', async () => {
  const box = new Sandbox()
  await readersMachine(box)
  plainProject(box)
  await followGuide('existing-project.md', box)
})

test('working in a team', async () => {
  const box = new Sandbox()
  await readersMachine(box)
  box.env.ZPM_CHECK = '0'
  const [log, json] = ['log', 'json'].map((name) => new Upstream(box, name, 'example'))
  const [first] = [log, json].map((upstream) => upstream.commit({ tag: 'v1.0.0' }).pin)
  const app = box.folder('home/app', application({ files: { '.gitignore': '.zig-cache\nzig-pkg\n' } }))
  await app.ok('install')
  app.commit({})
  const save = () => {
    const { pin } = log.commit({ tag: 'v2.0.0', version: '2.0.0' })
    app.edit('build.zig.zon', first.url, pin.url).edit('build.zig.zon', first.hash, pin.hash)
  }
  await followGuide('team.md', box, { before: { 'zpm ci  # fails': save } })
})

test('publishing', async () => {
  const [box, registry] = [new Sandbox(), await startVerdaccio({ access: '$authenticated' })]
  onTestFinished(() => registry.stop())
  await readersMachine(box)
  box.env.TOKEN = await registry.addUser('ada', 'a long password')
  await followGuide('publishing.md', box, { addresses: { 'https://registry.example.com': registry.url } })
})

/** Serves what was uploaded to it with a login. */
function acceptUploads(server: Server): http.RequestListener {
  return async (request, response) => {
    const body = await buffer(request)
    if (request.method !== 'PUT') return response.writeHead(404).end()
    if (request.headers.authorization === undefined) return response.writeHead(401).end()
    server.put(request.url as string, body)
    response.writeHead(201).end()
  }
}

test('CI behind a firewall', async () => {
  const [box, mirror] = [new Sandbox({ PASSWORD: 'a-long-password' }), await serve()]
  const forge = await readersMachine(box)
  mirror.put('*', acceptUploads(mirror))
  const app = box.folder('home/app', plainProject(box))
  await app.ok('dedupe')
  new Upstream(box, 'log', 'example').commit({ tag: 'v1.0.0' })
  await followGuide('firewall.md', box, {
    addresses: { 'https://mirror.example.com': mirror.url },
    before: {
      'zpm ci --all': async () => {
        await forge.stop()
        box.remove('home/.cache', 'home/app/zig-pkg', 'home/app/.zig-cache')
      },
      'zpm ci --all  # fails': async () => {
        const colleague = { ZPM_CACHE_DIR: box.path('other-cache'), ZPM_REWRITES: undefined, ZPM_CHECK: '0' }
        await app.ok('add github:example/log', colleague)
        app.remove('zig-pkg')
      },
    },
  })
})

test('auto-imports', async () => {
  const box = new Sandbox()
  await readersMachine(box)
  await followGuide('auto-imports.md', box)
})
