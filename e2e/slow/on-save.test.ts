import { once } from 'node:events'
import fs from 'node:fs'
import { describe, expect, onTestFinished, test } from 'vitest'
import { withProcessLock } from '../../src/core/index.js'
import { EXPORT_LINE, libraryWithNames, USES_TWICE } from '../support/file-of-names.js'
import {
  application,
  embeddedZig,
  type Folder,
  inside,
  library,
  manifest,
  outcomeOf,
  type PackageOptions,
  RegistryBox,
  Sandbox,
} from '../support/index.js'

const ON = '.zpm = .{ .auto_imports = .{} }'
const USE = 'pub const a = std.mem;\n'
const IMPORTED = `${USE}\n// zpm auto-imports\nconst std = @import("std");\n`

/** A project whose Zig is the real one, except that `build` is this shell command. */
function project(build: string, options: PackageOptions = {}, box = new Sandbox()) {
  const real = `ZIG_LIB_DIR='${embeddedZig.lib}' exec '${embeddedZig.exe}' "$@"`
  box.write({ 'stand-in/zig': `#!/bin/sh\n[ "$1" = build ] || ${real}\n${build}\nexit\n` })
  // A compiler as small as a script would get no stamp.
  fs.truncateSync(box.path('stand-in/zig'), 2 ** 25)
  fs.chmodSync(box.path('stand-in/zig'), 0o755)
  box.env.ZPM_ZIG = box.path('stand-in/zig')
  return box.folder('app', application({ fields: ON, source: '', ...options }))
}

const whileLocked = <T>(app: Folder, work: () => Promise<T>) =>
  withProcessLock({ folder: app.path('.zig-cache/zpm/lock'), onWait: () => {} }, work)

describe('fmt', () => {
  test('writes the blocks of the files that it was given, and --check ignores blocks', async () => {
    const app = project('', { files: { 'src/a.zig': USE, 'src/deep/b.zig': USE, 'src/c.zig': USE } })
    expect(await app.ok('fmt --check src')).toMatchObject({ stdout: '', stderr: '' })
    await inside(app, 'src').ok('fmt a.zig deep')
    expect(['a', 'deep/b', 'c'].map((name) => app.read(`src/${name}.zig`))).toEqual([IMPORTED, IMPORTED, USE])
    expect(app.has('zpm.lock')).toBe(false)
  })

  test('goes on past a file that cannot have its block, and leaves the others formatted', async () => {
    const shadowing = `${USE}fn f(std: u8) u8 {\n    return std;\n}\n`
    const app = project('', {
      files: {
        'src/a.zig': shadowing,
        'src/b.zig': '// zpm auto-imports\nconst std = @import("std");\n\npub const a=std.mem;\n',
      },
    })
    expect((await app.ok('fmt')).stderr).toContain('The import block of src/a.zig stays as it is. std cannot be')
    expect(app.read('src/b.zig')).toBe(IMPORTED)
    await app.ok('fmt --check')
  })

  test("also writes the library's export that a given file's new import needs", async () => {
    const demo = await libraryWithNames(new Sandbox())
    await demo.write({ 'src/main.zig': USES_TWICE }).ok('fmt src/main.zig')
    expect(demo.read('src/root.zig')).toContain(EXPORT_LINE)
  })

  test('says that it waits for another zpm', async () => {
    const app = project('', { source: USE })
    const { outcome } = await whileLocked(app, async () => {
      const child = app.start('fmt')
      const outcome = outcomeOf(child)
      expect(String(await once(child.stderr, 'data'))).toContain('Waiting for another zpm in this project')
      return { outcome }
    })
    await outcome
    expect(app.read('src/main.zig')).toBe(IMPORTED)
  })

  test('--stdin gives what Zig gives', async () => {
    const app = project('', { files: { 'src/a.zig': USE } })
    expect(await app.piped(USE, 'fmt -- --stdin')).toMatchObject({ code: 0, stdout: USE })
    expect(app.read('src/a.zig')).toBe(USE)
  })

  test('formats with nothing installed, and fetches nothing', async () => {
    const box = new RegistryBox()
    const dependencies = { vec: { ...box.release('vec', '1.0.0')('^1.0'), url: 'http://127.0.0.1:9/vec.tgz' } }
    const app = project('', { dependencies, source: 'pub const a=std.mem;' }, box)
    expect((await app.ok('fmt')).stderr).toContain('A package is not installed. Run `zpm install`')
    expect(app.read('src/main.zig')).toBe(USE)
  })
})

describe('--watch', () => {
  const WAITS = 'echo "started $*"; until [ -e stop ]; do sleep 0.05; done; exit 7'
  const eventually = <T>(read: () => T) => expect.poll(read, { timeout: 30_000, interval: 20 })

  async function watching(app: Folder, command: string) {
    const child = app.start(command)
    const outcome = outcomeOf(child)
    let printed = ''
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (printed += text))
    const stop = () => {
      app.write({ stop: '' })
      return outcome
    }
    onTestFinished(async () => void (await stop()))
    await eventually(() => printed).toContain('started')
    return { stop, printed: () => printed }
  }

  test('writes each block once, in new folders too, is quiet about a broken file, and ends with Zig', async () => {
    const app = project(WAITS)
    const { stop } = await watching(app, 'test --watch')
    for (const file of ['src/main.zig', 'src/new/deep/a.zig', 'src/new/deep/b.zig']) {
      app.write({ 'src/broken.zig': 'const a = std', [file]: USE })
      await eventually(() => app.read(file)).toBe(IMPORTED)
    }
    const { code, stdout, stderr } = await stop()
    expect({ code, stdout }).toEqual({ code: 7, stdout: 'started build test --debounce 200 --watch\n' })
    expect(stderr).toBe('src/main.zig: +std\nsrc/new/deep/a.zig: +std\nsrc/new/deep/b.zig: +std\n')
  })

  test('from a stamp, names the home of a new name, and takes the entry once it is added', async () => {
    const app = project(`case "$*" in *--watch*) ${WAITS};; esac`)
    await app.ok('build')
    expect(app.has('.zig-cache/zpm/build.stamp')).toBe(true)
    const { printed } = await watching(app, 'build --watch')
    app.write({ 'src/a.zig': 'pub const a = Allocator;\n' })
    await eventually(printed).toContain('Run `zpm imports add std.mem.Allocator`')
    await app.ok('imports add std.mem.Allocator')
    app.write({ 'src/b.zig': 'pub const b = Allocator;\n' })
    await eventually(() => app.read('src/b.zig')).toContain('const Allocator = @import("std").mem.Allocator;')
  })

  test('covers a member that the build depends on', async () => {
    const fields = '.zpm = .{ .workspace = .{"core"} }'
    const app = project(WAITS, { fields, dependencies: { core: { path: 'core' } } })
    const core = inside(app, 'core').write(library('core', { fields: ON }))
    await watching(app, 'build --watch')
    core.write({ 'src/root.zig': USE })
    await eventually(() => core.read('src/root.zig')).toBe(IMPORTED)
  })

  test.each(['--no-auto-import', '--locked'])('writes nothing under %s', async (flag) => {
    const app = project(`echo "$*"; echo '${USE.trim()}' > src/main.zig; sleep 0.5`)
    await app.ok('install')
    expect((await app.ok(`build --watch ${flag}`)).stdout).toBe('build --watch\n')
    expect(app.read('src/main.zig')).toBe(USE)
  })
})

describe('the stamp ends when an ignored source stops being ignored', () => {
  const stamped = async (app: Folder) => {
    // The first build adds the lockfile to a source folder, so only the second can vouch for the sources.
    await app.ok('build')
    await app.ok('build')
    expect(app.has('.zig-cache/zpm/build.stamp')).toBe(true)
    return app
  }
  const files = { '.gitignore': '.zig-cache/\ngen/\n', 'gen/a.zig': USE }

  test.each(['a repository', 'a linked work tree'])('by git add -f, in %s', async (kind) => {
    let app = project('', { files })
    app.commit({})
    if (kind !== 'a repository') {
      app.git('worktree', 'add', '../linked')
      app = inside(app, '../linked').write(files)
    }
    expect((await stamped(app)).read('gen/a.zig')).toBe(USE)
    app.git('add', '-f', 'gen')
    await app.ok('build')
    expect(app.read('gen/a.zig')).toBe(IMPORTED)
  })

  test('by an edit of core.excludesFile', async () => {
    const app = project('', { files: { 'gen/a.zig': USE, '../rules': 'gen/\n' } })
    app.git('init')
    app.git('config', 'core.excludesFile', app.path('../rules'))
    expect((await stamped(app)).read('gen/a.zig')).toBe(USE)
    await app.write({ '../rules': '' }).ok('build')
    expect(app.read('gen/a.zig')).toBe(IMPORTED)
  })

  test('by arriving in a folder that held only ignored files', async () => {
    const app = project('', { files: { '.gitignore': '*.o\n', 'gen/deep/a.o': '' } })
    await (await stamped(app)).write({ 'gen/deep/a.zig': USE }).ok('build')
    expect(app.read('gen/deep/a.zig')).toBe(IMPORTED)
  })
})

describe('a failed build', () => {
  const source = 'pub const a = .{ Vec3, Mutex, nonsense, std };\n'

  test('gives the line for a name with one home, and lists several, also from a stamp', async () => {
    const app = project('exit 1', { source, dependencies: { vec: { path: '../vec' } } })
    inside(app, '../vec').write(library('vec', { source: 'pub const math = struct { pub const Vec3 = u8; };\n' }))
    for (const _ of ['in full', 'from the stamp']) {
      const { code, stderr } = await app.zpm('build')
      expect([code, ...stderr.split('\n').filter((line) => line.includes('undeclared'))]).toEqual([
        1,
        'note: Vec3 is undeclared at src/main.zig:1:18. Run `zpm imports add vec.math.Vec3`',
        'note: Mutex is undeclared at src/main.zig:1:24. Choose its home with `zpm imports add`: std.Io.Mutex, std.atomic.Mutex',
      ])
    }
    await app.ok('imports add vec.math.Vec3')
    expect((await app.zpm('build')).stderr).not.toContain('Vec3')
  })

  test('waits for no other zpm', async () => {
    const app = project('touch started; until [ -e stop ]; do sleep 0.05; done; exit 1', {
      source: 'const a = BufSet;\n',
    })
    const outcome = app.zpm('build')
    await expect.poll(() => app.has('started'), { timeout: 30_000, interval: 20 }).toBe(true)
    const { stderr } = await whileLocked(app, () => {
      app.write({ stop: '' })
      return outcome
    })
    expect(stderr).toContain('zpm imports add std.BufSet')
  })

  test('says nothing of homes without auto-imports, and a build that passes looks for none', async () => {
    const app = project('[ ! -e fail ]', { source })
    await app.ok('build')
    app.write({ fail: '', 'build.zig.zon': manifest('app') })
    expect((await app.zpm('build')).stderr).not.toContain('undeclared')
    expect(app.has('.zig-cache/zpm/homes.json')).toBe(false)
  })
})
