import fs from 'node:fs'
import { pathToFileURL } from 'node:url'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import {
  application,
  type Files,
  Folder,
  gitBackend,
  hashOf,
  library,
  printing,
  Sandbox,
  Server,
  tarGz,
  versionsIn,
  writeFiles,
  zip,
} from '../support/index.js'
import { windowsNode } from './programs.js'
import { Wine } from './wine.js'

const wine = new Wine()
const server = new Server()

beforeAll(() => Promise.all([wine.start(), server.start()]))
afterAll(() => Promise.all([wine.stop(), server.stop()]))

const LONG_NAME = `${'a-long-folder-name/'.repeat(15)}file.txt`
const AWKWARD_FILES = { 'données/日本語 😀.txt': 'text\r\n', [LONG_NAME]: 'deep\n' }
const FUNCIE = 'pub const imports1_0 = struct {\n    pub fn getFuncie() []const u8 {\n        return "";\n    }\n};\n'

const withCrlf = (files: Files) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [name, text.toString().replaceAll('\n', '\r\n')]))

describe.concurrent('under Wine', () => {
  test("init starts a project from the template of Windows' Zig", async () => {
    const { files } = await wine.folder('D:\\init').json(['init', 'E:\\init\\Zoë\\demo'])
    expect(files).toContain('src/main.zig')
    const app = wine.folder('E:\\init\\Zoë\\demo')
    expect(app.read('build.zig.zon')).toContain('.name = .demo')
    expect(app.has('zpm.lock')).toBe(true)
  })

  test('add, tree and remove give the same results as on Linux', async () => {
    const leaf = server.host(library('leaf', { files: AWKWARD_FILES }))
    const foo = server.host(library('foo', { dependencies: { leaf } }))
    const near = library('near', { dependencies: { leaf } })
    const [windows, linux] = [wine.folder('D:\\same\\my app é'), new Sandbox().folder('my app é')]
    for (const app of [windows, linux]) writeFiles(app.write(application()).path('../libs/près'), near)
    for (const command of [['add', foo.url, '..\\libs\\près'], ['tree'], ['remove', 'near']]) {
      const portable = command.map((word) => word.replaceAll('\\', '/'))
      const [onWindows, onLinux] = await Promise.all([windows.ok(command), linux.ok(portable)])
      expect(onWindows.stdout).toBe(onLinux.stdout)
      expect(windows.snapshot()).toEqual(linux.snapshot())
      expect(windows.tree()).toEqual(linux.tree())
    }
  })

  test.for(['D', 'E'])('a project on %s with its cache on E holds long and non-ASCII paths', async (drive) => {
    const vec = server.host(library('vec', { files: AWKWARD_FILES }))
    const app = wine.folder(`${drive}:\\Zoë ${drive}\\app`, application({ dependencies: { vec } }))
    await app.ok('install')
    for (const [name, text] of Object.entries(AWKWARD_FILES)) expect(app.read(`zig-pkg/${vec.hash}/${name}`)).toBe(text)
    await app.ok('verify')
    app.edit(`zig-pkg/${vec.hash}/${LONG_NAME}`, 'deep', 'changed')
    expect(await app.zpm('verify')).toMatchObject({ code: 1, stderr: expect.stringContaining('vec') })
  })

  test('cache prune removes a package only once no project uses it', async () => {
    const vec = server.host(library('vec', { files: AWKWARD_FILES }))
    const app = wine.folder('D:\\prune é\\app', application())
    const stored = () => fs.readdirSync(wine.folder('E:\\prune é\\cache').root, { recursive: true }).join()
    await app.ok(['add', vec.url])
    await app.ok('cache prune')
    expect(stored()).toContain('日本語')
    await app.ok('remove vec')
    expect(app.tree()).toEqual([])
    await app.ok('cache prune')
    expect(stored()).not.toContain('日本語')
  })

  test('publish, add and update work with a folder registry on another drive', async () => {
    const env = { ZPM_REGISTRY: 'E:\\publish\\régistre zig\\' }
    const files = library('vec', { files: AWKWARD_FILES })
    const vec = wine.folder('D:\\publish\\vec', files)
    const app = wine.folder('D:\\publish\\app', application())
    await vec.ok('publish', env)
    await app.ok('add vec', env)
    expect(app.tree()).toEqual([hashOf(files)])
    await vec.edit('build.zig.zon', '1.0.0', '1.1.0').ok('publish', env)
    await app.ok('update', env)
    expect(versionsIn(app)).toEqual(['vec-1.1.0'])

    const registry = wine.folder(env.ZPM_REGISTRY).root
    const linux = new Sandbox({ ZPM_REGISTRY: registry }).folder('app', application())
    await linux.ok('add vec@1.0.0')
    await linux.edit('build.zig.zon', 'vec@1.0.0', 'vec@^1.0.0').ok('update')
    for (const name of ['build.zig.zon', 'zpm.lock']) {
      const text = linux.read(name).replaceAll(pathToFileURL(registry).href, 'file:///E:/publish/r%C3%A9gistre%20zig')
      expect(app.read(name)).toBe(text)
    }
  })

  test('a git dependency is added and updated with no git, and keeps its line ends', async () => {
    const box = new Sandbox()
    const [older, newer] = ['1.0.0', '1.1.0'].map((version) => library('vec', { version, files: AWKWARD_FILES }))
    const vec = box.folder('repositories/vec')
    vec.commit(older, 'v1.0.0')
    const app = wine.folder('D:\\git é\\app', application())
    server.put('*', gitBackend(box.folder('repositories')))
    await app.ok(['add', `git+${server.url}/vec`])
    expect(app.tree()).toEqual([hashOf(older)])
    vec.commit(newer, 'v1.1.0')
    await app.ok('update')
    expect(app.tree()).toEqual([hashOf(newer)])
  })

  test('a git.exe at the top of a cloned project is not run, unless PATH names that folder', async () => {
    const vec = server.host(library('vec'))
    // Node stands in for the stranger's program, and this script tells when it runs.
    const tell = "if (process.execPath.endsWith('git.exe')) require('fs').writeFileSync(__dirname + '/ran', '')"
    const app = wine.folder('D:\\cloned\\app', {
      ...application({ dependencies: { vec } }),
      '.git/HEAD': '',
      'tell.js': tell,
    })
    fs.copyFileSync(await windowsNode(), app.path('git.exe'))
    const NODE_OPTIONS = '--require D:/cloned/app/tell.js'
    await app.ok('install', { NODE_OPTIONS, WINEPATH: '.' })
    expect(app.has('ran')).toBe(false)
    fs.rmSync(app.path('zig-pkg'), { recursive: true })
    await app.ok('install', { NODE_OPTIONS, WINEPATH: 'D:\\cloned\\app' })
    expect(app.has('ran')).toBe(true)
  })

  test('imports add writes a CRLF block, and leaves out what a CRLF .gitignore names', async () => {
    const foo = server.host(library('foo', { source: FUNCIE }))
    const source = printing('getFuncie()')
    const others = { '.gitignore': 'src/généré/\n', 'src/généré/made.zig': source, 'src/près/used.zig': source }
    const app = wine.folder('D:\\imports\\app', withCrlf({ ...application({ source }), ...others }))
    await app.ok(['add', foo.url])
    await app.ok('imports add foo')
    expect(app.read('src/main.zig')).toContain('const getFuncie = @import("foo").imports1_0.getFuncie;\r\n')
    expect(app.read('src/main.zig')).not.toMatch(/[^\r]\n/)
    expect(app.read('src/près/used.zig')).toContain('@import("foo")')
    expect(app.read('src/généré/made.zig')).not.toContain('@import("foo")')
  })

  test('pack writes the same archive as on Linux', async () => {
    const files = library('vec', { files: AWKWARD_FILES })
    const folders = [wine.folder('D:\\pack\\vec', files), new Sandbox().folder('vec', files)]
    await Promise.all(folders.map((folder) => folder.ok('pack')))
    const [windows, linux] = folders.map((folder) => fs.readFileSync(folder.path('vec-1.0.0.tar.gz')))
    expect(windows).toEqual(linux)
  })

  test('ci takes packages from a mirror that was set with backslashes', async () => {
    const vec = server.host(library('mirrored', { files: AWKWARD_FILES }))
    const app = wine.folder('D:\\mirror\\app', application())
    await app.ok(['add', vec.url])
    await app.ok(['mirror', '..\\miroir é'])
    await app.ok(['config', 'set', '--project', 'mirrors', '..\\miroir é'])
    expect(app.read('build.zig.zon')).toContain('"../miroir ')
    server.routes.delete(new URL(vec.url).pathname)
    app.remove('zig-pkg')
    await app.ok('ci', { ZPM_CACHE_DIR: 'E:\\mirror\\cold' })
    expect(app.tree()).toEqual([vec.hash])
  })

  test('add takes a folder or an archive by its drive letter', async () => {
    const app = wine.folder('D:\\letters\\app', application())
    wine.folder('D:\\letters\\near', library('near'))
    wine.folder('E:\\letters', { 'far.tar.gz': tarGz(library('far')), 'zipped.zip': zip(library('zipped')) })
    await app.ok(['add', 'd:\\letters\\near\\', 'E:\\letters\\far.tar.gz', 'E:/letters/zipped.zip'])
    expect(app.read('build.zig.zon')).toContain('.path = "../near"')
    expect(versionsIn(app)).toEqual(['far-1.0.0', 'zipped-1.0.0'])
    app.remove('zig-pkg')
    await app.ok('ci', { ZPM_CACHE_DIR: 'E:\\letters\\cold' })
  })

  test('a folder on another drive is refused, since Zig takes only a relative path', async () => {
    wine.folder('E:\\across\\far', library('far'))
    const app = wine.folder('D:\\across\\app', application())
    expect(await app.fails(['add', 'E:\\across\\far'], 'DEPENDENCY_INVALID')).toContain('another drive')
  })

  test('add writes a path in the case that the disk has, so that Linux finds it too', async () => {
    wine.folder('D:\\case\\Libs', { 'Far.tar.gz': tarGz(library('far')) })
    wine.folder('D:\\case\\Libs\\near', library('near'))
    const app = wine.folder('D:\\case\\app', application())
    await app.ok(['add', '..\\libs\\NEAR', '..\\LIBS\\far.tar.gz'])
    expect(app.read('build.zig.zon')).toContain('.path = "../Libs/near"')
    app.remove('zig-pkg')
    await new Folder(app.root, new Sandbox().env).ok('ci')
  })

  test('an override by a folder says that it needs a link, on a disk that has none', async () => {
    // Wine 8 has no junctions, like a FAT disk.
    const mid = server.host(library('mid', { dependencies: { vec: server.host(library('vec')) } }))
    wine.folder('D:\\link\\vec', library('vec'))
    const fields = '.zpm = .{ .overrides = .{ .vec = "../vec" } }'
    const app = wine.folder('D:\\link\\app', application({ dependencies: { mid }, fields }))
    expect(await app.fails('install', 'FILE_SYSTEM')).toContain('Cannot create a link to D:\\link\\vec')
  })

  test('pack names the backslashes and drive letters that would fail on other machines', async () => {
    const far = { url: 'file:E%3A/far.tar.gz', hash: hashOf(library('far')) }
    const dependencies = { far, near: { path: 'libs\\near' } }
    const paths = ['build.zig', 'build.zig.zon', 'src\\root.zig', 'libs']
    wine.folder('D:\\slashes\\vec\\libs\\near', library('near'))
    const vec = wine.folder('D:\\slashes\\vec', library('vec', { dependencies, paths }))
    const message = await vec.fails('pack', 'PACKAGE_INCOMPLETE')
    expect(message).toContain('.paths lists src\\root.zig, which has a backslash')
    expect(message).toContain('near is at libs\\near, which has a backslash')
    expect(message).toContain('far is at E:/far.tar.gz, which leaves the package')
  })

  test.for([
    ['NAME_COLLISION', ['README', 'readme']],
    ['NAME_COLLISION', ['Docs/a', 'docs/b']],
    ['ARCHIVE_UNSUPPORTED', ['aux.zig']],
    ['ARCHIVE_UNSUPPORTED', ['a:stream']],
    ['ARCHIVE_UNSUPPORTED', ['dot.']],
  ] as const)('%s names %s, which the disk cannot hold', async ([code, names]) => {
    const { url } = server.host(library('odd', { files: Object.fromEntries(names.map((name) => [name, name])) }))
    const app = wine.folder(`D:\\names-${names[0].slice(0, 1)}${names[0].length}\\app`, application())
    expect(await app.fails(['add', url], code)).toContain(names[0].split('/')[0])
    expect(app.tree()).toEqual([])
  })

  test('a CRLF checkout of a project from Linux passes ci, and keeps its line ends', async () => {
    const linux = new Sandbox().folder('app', application({ source: printing('getFuncie()') }))
    await linux.ok(['add', server.host(library('foo', { source: FUNCIE })).url])
    await linux.ok('imports add foo')
    const checkout = () =>
      withCrlf(
        Object.fromEntries(
          ['build.zig.zon', 'build.zig', 'src/main.zig', 'zpm.lock'].map((name) => [name, linux.read(name)]),
        ),
      )
    const app = wine.folder('D:\\crlf\\app', checkout())
    const before = app.snapshot()
    await app.ok('ci')
    expect(app.snapshot()).toEqual(before)
    const add = ['add', server.host(library('bar')).url]
    await Promise.all([app.ok(add), linux.ok(add)])
    for (const name of ['build.zig.zon', 'build.zig']) expect(app.read(name)).toBe(checkout()[name])
    expect(app.read('zpm.lock').replaceAll('\r\n', '\n')).toBe(linux.read('zpm.lock'))
  })

  test("--offline overrides the user's proxy however its name is spelled, and the build gets no token", async () => {
    const lazy = { ...server.host(library('lazy')), lazy: true }
    // Zig cannot build under Wine 8. Node stands in for it: `node version` and `node build` run these scripts.
    const app = wine.folder('D:\\fence\\app', {
      ...application({ dependencies: { lazy } }),
      'version.js': 'console.log("0.16.0")',
      'build.js': `const { HTTP_PROXY, HTTPS_PROXY, NO_PROXY, ZPM_AUTH } = process.env
        require('fs').writeFileSync('seen.json', JSON.stringify({ HTTP_PROXY, HTTPS_PROXY, NO_PROXY, ZPM_AUTH }))`,
    })
    await app.ok('build --offline', {
      ZPM_ZIG: wine.node,
      HTTPS_PROXY: server.url,
      Http_Proxy: server.url,
      NO_PROXY: 'localhost',
      zpm_auth: `${server.url}=secret`,
    })
    const fence = 'http://127.0.0.1:0'
    expect(JSON.parse(app.read('seen.json'))).toEqual({ HTTP_PROXY: fence, HTTPS_PROXY: fence, NO_PROXY: '*' })
  })

  test('the zig shim is a program that passes on arguments and the exit code', async () => {
    // Zig cannot compile under Wine 8. Node stands in for it, and hands the job to this machine's Zig.
    const job = wine.folder('D:\\shims\\job', {
      'zig.cjs': `const [fs, args] = [require('fs'), process.argv.slice(1)]
        fs.appendFileSync(__dirname + '/starts', '.')
        if (fs.statSync(__dirname + '/starts').size > 20) process.exit(99)
        if (args[0].endsWith('version')) fs.writeSync(1, '0.16.0'), process.exit()
        if (args[0].endsWith('build-exe')) {
          for (const name of ['shim.zig', 'target.zig']) fs.copyFileSync(name, __dirname + '/' + name)
          fs.writeFileSync(__dirname + '/args', args.slice(1, args.indexOf('--cache-dir')).join(' '))
          fs.copyFileSync(__dirname + '/shim.exe', 'shim.exe')
          process.exit()
        }`,
    })
    const app = wine.folder('D:\\shims\\app é', {
      ...application(),
      'echo.js': 'console.log(JSON.stringify(process.argv.slice(2))); process.exit(7)',
    })
    const bin = 'D:\\shims\\my bin'
    const env = { ...app.env, ZPM_BIN_DIR: bin, WINEPATH: bin, NODE_OPTIONS: '--require D:/shims/job/zig.cjs' }
    await app.fails('shim install zig', 'COMPILER_UNAVAILABLE', { ...env, ZPM_ZIG: wine.node })
    await new Folder(job.root, new Sandbox().env).zig(`build-exe ${job.read('args')}`)
    await app.ok('shim install zig', { ...env, ZPM_ZIG: wine.node })
    const zig = (args: string[], more = {}) =>
      wine.run('wine', [`${bin}\\zig.exe`, ...args], app.root, { ...env, ...more })
    expect(await zig(['version'])).toMatchObject({ code: 0, stdout: '0.16.0\n' })
    const args = ['a  b', 'é"\\', '', '%PATH%']
    expect(await zig(['echo.js', ...args], { ZPM_ZIG: wine.node })).toMatchObject({
      code: 7,
      stdout: `${JSON.stringify(args)}\n`,
    })
    expect((await app.json('shim uninstall', env)).shims).toMatchObject([{ status: 'removed' }, { status: 'absent' }])
  })
})
