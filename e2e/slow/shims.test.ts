import { once } from 'node:events'
import fs from 'node:fs'
import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { listWheels, wheel } from '../support/compilers.js'
import { application, manifest, outcomeOf, Server, zpmBin } from '../support/index.js'
import { ShimBox } from '../support/shims.js'

const pinned = (version: string, more = '') => application({ fields: `.zpm = .{ .zig = "${version}"${more} }` })
const recording = (version: string) => `.{ .format = 1, .chosen_zig = .{ .version = "${version}" } }`

/** A script that is large enough to pass for a real compiler. */
function standIn(box: ShimBox, file: string, version: string) {
  const commands = `version) echo ${version};; wait) echo ready; exec sleep 30;; fmt) cat;; *) echo "${version} $*"; exit 7;;`
  fs.truncateSync(box.script(file, `case $1 in ${commands} esac; exit`), 20_000_000)
  return box.path(file)
}

async function machine(...versions: string[]) {
  const box = new ShimBox()
  const platform = `${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}-${process.platform === 'darwin' ? 'macos' : 'linux'}`
  for (const version of versions) {
    const home = `cache/toolchains/${platform}/${version}`
    standIn(box, `${home}/zig`, version)
    box.folder(home, {
      'lib/std/std.zig': '',
      'zpm-install.json': JSON.stringify({ archive: 'a', sha256: 'a'.repeat(64) }),
    })
  }
  await box.ok('shim install')
  const version = async (folder = box.folder('app'), env = {}) => {
    const { stdout, stderr } = await box.sh('zig version', folder, env)
    return stdout.trim() || stderr
  }
  return { box, version }
}

describe.concurrent('shim install and uninstall', () => {
  test('write and remove both, and may be repeated', async () => {
    const box = new ShimBox()
    const statuses = async (command: string) =>
      (await box.json(command)).shims.map((shim: { status: string }) => shim.status)
    expect(await statuses('shim install')).toEqual(['installed', 'installed'])
    fs.appendFileSync(box.path('bin/zig'), '# older\n')
    expect(await statuses('shim install')).toEqual(['updated', 'unchanged'])
    box.script('bin/zls', 'echo mine')
    expect(await statuses('shim uninstall')).toEqual(['removed', 'foreign'])
    expect(fs.readdirSync(box.path('bin'))).toEqual(['zls'])
  })

  test("write nothing beside a tool's zls, and say what to do", async () => {
    const box = new ShimBox()
    fs.symlinkSync(box.script('home/.local/share/zpm/tools/zls/1/zls', ''), box.folder('bin').path('zls'))
    const stderr = await box.fails('shim install', 'TOOL_CONFLICT')
    for (const way of ['zpm tool uninstall zls', 'zpm shim install zig']) expect(stderr).toContain(way)
    expect(box.has('bin/zig')).toBe(false)
    await box.ok('shim install zig')
    expect(fs.lstatSync(box.path('bin/zls')).isSymbolicLink()).toBe(true)
  })

  test('warn if PATH does not lead to them', async () => {
    const box = new ShimBox()
    expect((await box.ok('shim install', { ZPM_BIN_DIR: 'away' })).stderr).toContain('is not on PATH')
    const first = box.script('bin/zig', '')
    expect((await box.ok('shim install', { ZPM_BIN_DIR: 'later' })).stderr).toContain(`${first} comes first on PATH`)
  })
})

test("the zls shim passes every argument on to the project's ZLS", async () => {
  const { box } = await machine()
  const ZPM_ZLS = box.script('own/zls', '[ $1 = --version ] && echo 0.16.0 || echo "zls $*"')
  expect(await box.sh('zls --help -q', box, { ZPM_ZLS })).toMatchObject({ code: 0, stdout: 'zls --help -q\n' })
})

describe.concurrent('the zig shim', () => {
  test('follows a project, its members, subfolders and packages, and works outside one', async () => {
    const { box, version } = await machine('0.15.2')
    box.folder('app', pinned('0.15.2', ', .workspace = .{"member"}'))
    for (const folder of ['app/member', 'app/zig-pkg/dep']) box.folder(folder, application())
    for (const folder of ['app/src', 'app/member/src', 'app/zig-pkg/dep'])
      expect(await version(box.folder(folder))).toBe('0.15.2')
    expect(await version(box)).toBe('0.16.0')
  })

  test('passes on every argument, stdin, the exit code and a signal', async () => {
    const { box } = await machine('0.15.2')
    const app = box.folder('app', pinned('0.15.2'))
    expect(await box.sh('zig --help -q --json -- "a  b"', app)).toMatchObject({
      code: 7,
      stdout: '0.15.2 --help -q --json -- a  b\n',
      stderr: '',
    })
    expect(await box.sh('echo text | zig fmt --stdin', app)).toMatchObject({ code: 0, stdout: 'text\n' })
    expect(await box.sh('zig build --help', app)).toMatchObject({ code: 7, stdout: '0.15.2 build --help\n' })
    const child = app.spawn(box.path('bin/zig'), ['wait'])
    await once(child.stdout, 'data')
    child.kill('SIGTERM')
    expect((await outcomeOf(child)).signal).toBe('SIGTERM')
  })

  test.for([
    ['pin', { 'build.zig.zon': '.{ .zpm = .{ .zig = "0.15.2" }, .na' }],
    ['pin, beside a damaged lockfile,', { ...pinned('0.15.2'), 'zpm.lock': 'damaged' }],
    ['version file', { 'build.zig.zon': '.{ .na', '.zigversion': '0.15.2' }],
    ['record', { 'build.zig.zon': '.{ .na', 'zpm.lock': recording('0.15.2') }],
    ['minimum', { 'build.zig.zon': '.{ .minimum_zig_version = "0.15.1", .na' }],
    ["workspace's pin", { ...pinned('0.15.2', ', .workspace = .{"src"}'), 'src/build.zig.zon': '.{ .na' }],
    [
      "workspace's record",
      {
        'build.zig.zon': manifest('app', { fields: '.zpm = .{ .workspace = .{"src"} }' }),
        'zpm.lock': recording('0.15.2'),
        'src/build.zig.zon': '.{ .na',
      },
    ],
  ] as const)('goes by the %s while a file is half edited', async ([, files]) => {
    const { box, version } = await machine('0.15.2')
    box.folder('app', files)
    expect(await version(box.folder('app/src'))).toBe('0.15.2')
  })

  test('keeps its answer until the record, version file, pin, PATH or ZPM_ZIG changes', async () => {
    const { box, version } = await machine('0.14.1', '0.15.2')
    const app = box.folder('app', { ...application(), 'zpm.lock': recording('0.14.1') })
    expect(await version()).toBe('0.14.1')
    const [answer] = fs.readdirSync(box.path('cache/answers')).filter((name) => name.endsWith('.json'))
    box.edit(`cache/answers/${answer}`, '"version":"0.14.1"', '"version":"kept"')
    expect(await version()).toBe('kept')
    expect(await version(app, { ZPM_ZIG: '0.15.2' })).toBe('0.15.2')
    const other = path.dirname(standIn(box, 'other/zig', '0.14.5'))
    expect(await version(app, { PATH: `${box.env.PATH}:${other}` })).toBe('0.14.5')
    app.write({ 'zpm.lock': recording('0.15.2') })
    expect(await version()).toBe('0.15.2')
    for (const onPath of ['0.15.8', '0.15.9']) {
      standIn(box, 'later/zig', onPath)
      expect(await version()).toBe(onPath)
    }
    app.write({ '.zigversion': '0.14.1' })
    expect(await version()).toBe('0.14.1')
    app.write(pinned('0.15.2'))
    expect(await version()).toBe('0.15.2')
  })

  test('takes no answer from a cache in the project', async () => {
    const { box, version } = await machine()
    const app = box.folder('app', application())
    for (const ZPM_CACHE_DIR of ['cache', app.path('cache')])
      expect(await version(app, { ZPM_CACHE_DIR })).toBe('0.16.0')
    expect(app.has('cache/answers')).toBe(false)
    expect(box.has('home/.cache/zpm/answers')).toBe(true)
  })

  test('does not start an unsigned compiler that a project brings in its own mirror', async ({ onTestFinished }) => {
    const [{ box, version }, server] = [await machine(), await new Server().start()]
    onTestFinished(() => server.stop())
    listWheels(server, [wheel('0.15.2')])
    const app = box.folder('app', application({ fields: '.zpm = .{ .mirrors = .{"./mirror"} }' }))
    const index = { PIP_INDEX_URL: `${server.url}/simple`, ZPM_ZIG_SOURCE: 'pypi' }
    for (const command of ['toolchain pin 0.15.2', 'mirror ./mirror --toolchain']) await app.ok(command, index)
    box.goCold(app)
    expect(await version(app, { ZPM_OFFLINE: '1' })).toContain('It is not signed')
    await app.ok('toolchain install --offline')
    expect(await version()).toBe('0.15.2')
  })

  test('needs no node on PATH, and finds Node and zpm after they have moved', async () => {
    const { box } = await machine()
    const run = (PATH: string) => box.sh(`${box.path('bin/zig')} version`, box, { PATH })
    expect((await run('/nowhere')).stdout).toBe('0.16.0\n')
    const move = (from: string) => box.write({ 'bin/zig': box.read('bin/zig').replaceAll(from, '/gone') })
    for (const from of [zpmBin, process.execPath]) move(from)
    expect((await run('/nowhere')).stdout).toBe('0.16.0\n')
    box.remove('runtime/zpm')
    fs.symlinkSync(zpmBin, box.folder('new').path('zpm'))
    fs.symlinkSync(process.execPath, box.path('new/node'))
    expect((await run(box.path('new'))).stdout).toBe('0.16.0\n')
    box.write({ 'bin/zig': box.read('bin/zig').replace(/^ {2}folders=.*/m, '  folders=$PATH') })
    expect(await run('new')).toMatchObject({
      code: 127,
      stdout: '',
      stderr: expect.stringContaining('zpm shim install'),
    })
  })
})
