import fs from 'node:fs'
import { expect, test } from 'vitest'
import { application, hashOf, library, Sandbox, serve } from './support/index.js'

/** Runs commands, and tells whether each loaded the full program. */
async function watched(fields?: string) {
  const [box, server] = [new Sandbox(), await serve()]
  box.write({
    'spy.cjs':
      'process.on("exit", () => Object.keys(require.cache).some((file) => /(cli|direct)[.]cjs$/.test(file)) && console.log("FULL"))',
  })
  const p = server.host(library('p'))
  box.folder('local', library('local'))
  const app = box.folder('app', application({ dependencies: { p, local: { path: '../local' } }, fields }))
  const isFull = async (command: string, env = {}) =>
    (await app.ok(command, { NODE_OPTIONS: `--require ${box.path('spy.cjs')}`, ...env })).stdout.includes('FULL')
  return { box, server, app, p, isFull }
}

test.for(['install', 'build --fetch', 'build --fetch --locked'])(
  'the first %s after ci loads no library, and ci itself always does',
  async (command) => {
    const { box, app, isFull } = await watched('.minimum_zig_version = "0.16.0"')
    box.env.ZPM_CHECK = undefined
    await app.ok('install')
    box.goCold(app)
    app.remove('.zig-cache')
    expect([await isFull('ci'), await isFull(command), await isFull('ci')]).toEqual([true, false, true])
  },
)

test('ci neither checks nor downloads a compiler for the sake of the next build', async () => {
  for (const fields of [undefined, '.zpm = .{ .zig = "0.15.2" }']) {
    const { box, app } = await watched(fields)
    box.env.ZPM_CHECK = undefined
    await app.ok('install')
    expect((await app.ok('ci')).stderr).toBe('')
    expect(app.has('.zig-cache/zpm/build.stamp')).toBe(false)
  }
})

test('the build after ci still fetches a lazy package that Zig could not', async () => {
  const { box, server, app } = await watched()
  const extra = { ...server.host(library('extra')), lazy: true }
  box.env.ZPM_MIRROR = box.folder('mirror').root
  await app.write(application({ dependencies: { extra } })).ok('install')
  for (const command of ['ci', 'build --fetch']) await app.ok(command)
  expect(app.tree()).toEqual([extra.hash])
})

test('ci ends although a large lockfile started a worker that got no job', async () => {
  const { app } = await watched()
  await app.ok('install')
  await app.write({ 'zpm.lock': `${app.read('zpm.lock')}//${' '.repeat(5000)}\n` }).ok('ci')
})

const SPARE = 'pub const spare = 1;\n'

/** The project auto-imports `spare` from its path dependency. */
async function withAutoImport() {
  const setup = await watched()
  setup.box.edit('local/src/root.zig', /$/, SPARE)
  await setup.app.ok('imports add local')
  return setup
}

test('an install with nothing to do loads no library, and misses no change', async () => {
  const { box, server, app, p, isFull } = await watched()
  const q = server.host(library('q'))
  const changes = [
    () => {},
    () => app.remove(`zig-pkg/${p.hash}`),
    () => app.remove('zpm.lock'),
    () => app.edit('build.zig.zon', '"1.0.0"', '"1.0.1"'),
    () => box.folder('local', library('local', { dependencies: { q } })),
    () => box.write({ 'home/.config/zpm/config.zon': '.{ .retries = 1 }' }),
  ]
  for (const change of changes) {
    change()
    expect([await isFull('install'), await isFull('install')], String(change)).toEqual([true, false])
  }
  expect(app.tree()).toEqual([p.hash, hashOf(library('q'))])
  expect([await isFull('install --all'), await isFull('ci')]).toEqual([true, true])
})

test('a stamp depends on the variables that the run read, and holds none of their values', async () => {
  const { app, isFull } = await watched()
  const env = {
    ZPM_AUTH: 'http://127.0.0.1:1=hunter2',
    ZPM_REGISTRY: 'http://me:hunter2@127.0.0.1:1',
    GIT_CONFIG_VALUE_0: 'Authorization: hunter2',
  }
  for (const command of ['install', 'build --fetch']) {
    await app.ok(command, env)
    expect(app.read(`.zig-cache/zpm/${command.split(' ')[0]}.stamp`)).not.toContain('hunter2')
    expect(await isFull(command, { ...env, PWD: '/', _: 'x', SHLVL: '9', TERM_SESSION_ID: '7' })).toBe(false)
    expect(await isFull(command, { ...env, ZPM_RETRIES: '1' })).toBe(true)
  }
})

test('a stamp watches every file of the user that the full run reads, by whatever means', async () => {
  const { box, app } = await withAutoImport()
  box.write({
    'reads.cjs': `const fs = require('node:fs'), seen = new Set()
      for (const name of ['readFileSync', 'statSync', 'lstatSync', 'existsSync', 'accessSync']) {
        const real = fs[name]
        fs[name] = (file, ...rest) => (seen.add(String(file)), real(file, ...rest))
      }
      process.on('exit', () => fs.writeFileSync(process.env.READS, JSON.stringify([...seen])))`,
  })
  for (const command of ['install', 'build --fetch']) {
    app.remove('.zig-cache/zpm')
    await app.ok(command, { NODE_OPTIONS: `--require ${box.path('reads.cjs')}`, READS: box.path('reads.json') })
    const stamp = app.read(`.zig-cache/zpm/${command.split(' ')[0]}.stamp`)
    const files = (JSON.parse(box.read('reads.json')) as string[]).filter(
      (file) => file.startsWith(box.root) && !file.startsWith(box.path('cache')) && !/[.]zig-cache|zig-pkg/.test(file),
    )
    expect(files).toContain(box.path('local/src/root.zig'))
    expect(files.filter((file) => !stamp.includes(JSON.stringify(file)))).toEqual([])
  }
})

test.each(['install', 'build --fetch'])('%s sees that a path dependency lost a name in use', async (command) => {
  const { box, app, isFull } = await withAutoImport()
  app.write({ 'src/user.zig': 'const a = spare;\n' })
  for (let run = 0; run < 2; run++) await app.ok(command)
  expect(await isFull(command)).toBe(false)
  box.edit('local/src/root.zig', SPARE, '')
  await app.fails(command, 'AUTO_IMPORT_REMOVED')
})

test.each(['install', 'build --fetch'])('%s sees a first use of a name that was lost earlier', async (command) => {
  const { box, app } = await withAutoImport()
  box.edit('local/src/root.zig', SPARE, '')
  for (let run = 0; run < 2; run++) await app.ok(command)
  app.write({ 'src/user.zig': 'const a = spare;\n' })
  await app.fails(command, 'AUTO_IMPORT_REMOVED')
})

test("a build sees a file that the repository's own rules no longer ignore", async () => {
  const { app } = await watched('.zpm = .{ .auto_imports = .{"std"} }')
  app.git('init', '--quiet')
  app.write({ '.git/info/exclude': 'hidden.zig\n', 'src/hidden.zig': 'const a = mem;\n' })
  for (let run = 0; run < 2; run++) await app.ok('build --fetch')
  app.write({ '.git/info/exclude': '' })
  expect((await app.ok('build --fetch')).stderr).toBe('src/hidden.zig: +mem\n')
})

test('a damaged stamp costs one full run', async () => {
  const { app, isFull } = await watched()
  await app.ok('install')
  const file = '.zig-cache/zpm/install.stamp'
  const stamp = JSON.parse(app.read(file))
  const wrongShapes = [null, { ...stamp, remarks: 1 }, { ...stamp, inputs: { ...stamp.inputs, files: [null] } }]
  for (const text of ['', '{"call', ...wrongShapes.map((shape) => JSON.stringify(shape))]) {
    app.write({ [file]: text })
    expect([await isFull('install'), await isFull('install')], text).toEqual([true, false])
  }
})

test('a stamp that cannot be read is an error', async () => {
  const { app } = await watched()
  await app.ok('install')
  app.remove('.zig-cache/zpm/install.stamp')
  fs.symlinkSync('install.stamp', app.path('.zig-cache/zpm/install.stamp'))
  expect(await app.fails('install', 'FILE_SYSTEM')).toContain('install.stamp')
})

test('a stamp that cannot be saved is a warning', async () => {
  const { app } = await watched()
  fs.mkdirSync(app.path('.zig-cache/zpm/stamp.clock'), { recursive: true })
  expect((await app.ok('install')).stderr).toMatch(/Cannot save .*install\.stamp.*found a folder/)
})

test.each(['run -- --json', 'test --json', 'zig build -- --json', 'install -- --json'])(
  'a failure of `%s` is not printed as JSON',
  async (command) => {
    const app = new Sandbox().folder('app', { ...application(), 'zpm.lock': 'damaged' })
    expect(await app.zpm(command)).toMatchObject({ stdout: '', stderr: expect.stringMatching(/^error\[/) })
  },
)

test("after `--`, a flag of zpm's or Zig's does not cost the fast start", async () => {
  const { app, isFull } = await watched()
  await app.ok('build --fetch')
  expect(await isFull('build --fetch -- --help --locked --link-mode copy --build-file x')).toBe(false)
})

test('a build sees a new or edited source file, and parses only that', async () => {
  const { app, isFull } = await watched('.zpm = .{ .auto_imports = .{"std"} }')
  await app.ok('build --fetch')
  await app.ok('build --fetch')
  expect(await isFull('build --fetch')).toBe(false)
  app.write({ 'src/deep/new.zig': 'const a = mem;\n' })
  expect((await app.ok('build --fetch', { ZPM_DEBUG: '1' })).stderr).toBe(
    'src/deep/new.zig: +mem\nParsed 1 source files\n',
  )
  const { atime, mtime } = fs.statSync(app.path('src/deep/new.zig'))
  app.edit('src/deep/new.zig', 'a = mem', 'a = fmt')
  fs.utimesSync(app.path('src/deep/new.zig'), atime, mtime)
  expect((await app.ok('build --fetch')).stderr).toBe('src/deep/new.zig: +fmt -mem\n')
})

test('many packages are unpacked on several threads, and a fault in one keeps its code', async () => {
  const [box, server] = [new Sandbox(), await serve()]
  const entries = Array.from({ length: 30 }, (_, index) => [`p${index}`, server.host(library(`p${index}`))] as const)
  const app = box.folder('app', application({ dependencies: Object.fromEntries(entries) }))
  // V8 would complain here of a flag that this Node does not know.
  expect((await app.ok('install')).stderr).toMatch(/^(Fetched .*\n){30}$/)
  app.remove('zig-pkg')
  // Only the archives that the threads saved can now bring the packages back.
  for (const [, { hash }] of entries) box.remove(`cache/store-v1/packages/${hash}/files`)
  await app.ok('ci --offline')
  expect(app.tree()).toEqual(entries.map(([, { hash }]) => hash).sort())
  for (const route of server.routes.keys()) server.put(route, '<html></html>')
  box.goCold(app)
  expect((await app.fails('ci', 'ARCHIVE_INVALID')).match(/an HTML page/g)).toHaveLength(30)
})
