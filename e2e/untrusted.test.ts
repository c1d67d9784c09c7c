import { pathToFileURL } from 'node:url'
import zlib from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { analyze } from '../src/auto-imports/index.js'
import { parseLockfile } from '../src/lockfile/index.js'
import { formatString, readManifest, stringValue, tokenize } from '../src/manifest/index.js'
import { application, type Entry, type Folder, hashOf, library, Sandbox, serve, tar, tarGz } from './support/index.js'

const HOSTILE = 'x"); injected(); //\\\n\x1b[2J\x07\u009b\u202e'
const LITERAL = formatString(HOSTILE)
const CONTROL = /[^\P{Cc}\n]|\u202e/u

const bytes = (app: Folder, file: string): Buffer => Buffer.from(app.read(file))
const entryOf = (app: Folder, key: string) => readManifest(bytes(app, 'build.zig.zon'), '').dependencies.get(key)

async function expectPlainOutput(app: Folder, ...commands: (string | string[])[]): Promise<string> {
  let output = ''
  for (const command of commands) {
    const { stdout, stderr } = await app.ok(command)
    output += stdout + stderr
  }
  expect(output).not.toMatch(CONTROL)
  return output
}

describe('text from a package stays text', () => {
  test('keys, URLs, module names and declarations', async () => {
    const server = await serve()
    const inner = server.host(library('inner'))
    const files = {
      ...library('lib', { dependencies: { [`@${LITERAL}`]: { ...inner, url: `${inner.url}?");//\\` } } }),
      'build.zig': library('lib', { module: LITERAL.slice(1, -1) })['build.zig'],
      'src/root.zig': `pub const @${LITERAL} = 1;\n`,
    }
    const url = `${server.host(files).url}?",.path="..`
    const app = new Sandbox().folder('app', application({ source: `pub const it = @${LITERAL};\n` }))
    const commands = [['add', url], 'imports add lib', 'imports list', 'tree --modules', 'tree --json', 'why inner']
    expect(await expectPlainOutput(app, ...commands)).toContain('\\x1b[2J')

    expect(entryOf(app, 'lib')?.url).toBe(url)
    const lock = parseLockfile(bytes(app, 'zpm.lock'))
    expect([...(lock.packages.get(hashOf(files))?.dependencies.keys() ?? [])]).toEqual([HOSTILE])
    expect(lock.autoImports).toEqual([{ entry: 'lib', names: [HOSTILE] }])
    for (const file of ['build.zig', 'src/main.zig']) {
      const tokens = tokenize(bytes(app, file))
      expect(analyze(bytes(app, file)), file).toBeDefined()
      expect(tokens.map(({ text }) => text)).not.toContain('injected')
      expect(tokens.filter(({ kind }) => kind === 'string').map((token) => String(stringValue(token)))).toContain(
        HOSTILE,
      )
      expect(app.read(file)).not.toMatch(CONTROL)
    }
  })

  test("an old manifest's name never becomes a path", async () => {
    const text = `.{ .name = "../../${LITERAL.slice(1)}, .version = "1.0.0", .paths = .{""} }`
    const app = new Sandbox().folder('app', { ...application(), 'a.tgz': tarGz({ 'build.zig.zon': text }) })
    await expectPlainOutput(app, 'add ./a.tgz --as a', 'tree')
    expect(app.tree()).toEqual([expect.stringMatching(/^N-V-[\w-]{44}$/)])
  })

  test.each([
    ['version', `.{ .name = "a", .version = "1.0.0-/../${LITERAL.slice(1)}, .paths = .{""} }`],
    ['source line', '.{ \x1b[2J\u202e }'],
  ])('a hostile %s is refused in plain text', async (_, text) => {
    const app = new Sandbox().folder('app', { ...application(), 'a.tgz': tarGz({ 'build.zig.zon': text }) })
    const { stderr } = await app.zpm('add ./a.tgz')
    expect(stderr).toMatch(/error\[(MANIFEST_INVALID|ZON_SYNTAX)\]/)
    expect(stderr).not.toMatch(CONTROL)
  })

  test.each(['--upload-pack=false', 'a");$(false)#b%41&c@1\u202e'])(
    'a hostile branch or tag is only a name (%#)',
    async (branch) => {
      const box = new Sandbox()
      const repository = box.folder('github.com/o/lib')
      const commit = repository.commit(library('lib'))
      for (const ref of [`heads/${branch}`, `tags/v9.0.0-${branch}`])
        repository.git('update-ref', `refs/${ref}`, commit)
      repository.git('symbolic-ref', 'HEAD', `refs/heads/${branch}`)
      const app = box.folder('app', application())
      await expectPlainOutput(app, 'add github:o/lib')
      const next = repository.commit({ more: '' })
      await expectPlainOutput(app, 'update')
      const { spec, url = '' } = entryOf(app, 'lib') ?? {}
      expect(spec).toBe(`github:o/lib#${branch}`)
      expect([new URL(url).searchParams.get('ref'), new URL(url).hash]).toEqual([branch, `#${next}`])
    },
  )
})

describe('a fetched package cannot reach local files', () => {
  const SECRET = library('secret')
  const hash = hashOf(SECRET)

  /** The same package lies on the machine as a folder, a repository and an archive. */
  function machine() {
    const box = new Sandbox()
    const secret = box.folder('secret')
    const commit = secret.commit(SECRET, 'v1.0.0')
    box.write({ 'secret.tar.gz': tarGz(SECRET) })
    return { box, secret, commit, archive: pathToFileURL(box.path('secret.tar.gz')) }
  }

  test('through a path or a URL', async () => {
    const { box, secret, commit, archive } = machine()
    const server = await serve()
    const up = '../'.repeat(20)
    const entries: Record<string, Entry> = {
      climbs: { path: up + secret.root.slice(1) },
      absolute: { path: secret.root },
      file: { url: archive.href, hash },
      relative: { url: `file:${up}${archive.pathname}`, hash },
      encoded: { url: `FILE:${'%2e%2e%2f'.repeat(20)}${archive.pathname}`, hash },
      git: { url: `${secret.gitUrl}#${commit}`, hash },
      bare: { url: `git+${secret.root}#${commit}`, hash },
      ext: { url: `git+ext::git %s ${secret.root}#${commit}`, hash },
      option: { url: `git+ssh://-V/a#${commit}`, hash },
      range: { zpm: `${secret.gitUrl}@^1` },
      folder: { zpm: secret.root },
    }
    const dependencies = Object.fromEntries(
      Object.entries(entries).map(([name, entry]) => [
        name,
        server.host(library(name, { dependencies: { secret: entry } })),
      ]),
    )
    const app = box.folder('app', application({ dependencies }))
    const { code, stderr } = await app.zpm('install')
    expect(code).toBe(1)
    expect(stderr).toContain(`${Object.keys(entries).length} dependencies cannot be installed`)
    expect(stderr).not.toMatch(/git: /)
    expect(app.tree()).toEqual([])
  })

  test.each(['path', 'url'])('through a link that its %s names', async (field) => {
    const { box } = machine()
    const entry = field === 'path' ? { path: 'out/secret' } : { url: 'file:out/secret.tar.gz', hash }
    const files = Object.entries(library('lib', { dependencies: { secret: entry } }))
    const archive = tar([
      ...files.map(([name, content]) => ({ path: `pkg/${name}`, content })),
      { path: 'pkg/out', type: 'symlink', target: box.root },
    ])
    const app = box.folder('app', { ...application(), 'lib.tgz': zlib.gzipSync(archive) })
    expect((await app.zpm('add ./lib.tgz')).stderr).toMatch(/error\[(ARCHIVE_UNSAFE|DEPENDENCY_INVALID)\]/)
    expect(app.tree()).toEqual([])
  })

  test("through a registry's tarball URL, or a redirect", async () => {
    const { box, secret, archive } = machine()
    const server = await serve()
    const moved = server.put('/moved', (_, response) => response.writeHead(302, { location: archive.href }).end())
    const release = (tarball: string) => ({ dist: { tarball } })
    server.put(
      '/secret',
      JSON.stringify({ versions: { '1.0.0': release(archive.href), '1.0.1': release(secret.gitUrl) } }),
    )
    const app = box.folder('app', application())
    await app.fails('add secret', 'NOT_FOUND', { ZPM_REGISTRY: server.url })
    await app.fails(['add', moved], 'FETCH_FAILED')
  })

  test.each(['a range', 'an override'])('through the URL that an edited lockfile gives %s', async (way) => {
    const { box } = machine()
    const files = library('vec')
    const commit = box.folder('github.com/o/vec').commit(files, 'v1.0.0')
    const url = `git+https://github.com/o/vec?ref=v1.0.0#${commit}`
    const vec = { url, hash: hashOf(files), zpm: 'github:o/vec@^1' }
    const dependencies = { lib: (await serve()).host(library('lib', { dependencies: { vec } })) }
    const fields = way === 'a range' ? undefined : '.zpm = .{ .overrides = .{ .vec = "github:o/vec@1" } }'
    const app = box.folder('app', application({ dependencies, fields }))
    await app.ok('install')
    const honest = app.read('zpm.lock')
    app.write({ 'zpm.lock': honest.replaceAll(url, 'file:../secret.tar.gz').replaceAll(vec.hash, hash) })
    await app.fails('ci', 'LOCKFILE_OUTDATED')
    await app.ok('install')
    expect(app.read('zpm.lock')).toBe(honest)
    expect(app.tree()).not.toContain(hash)
  })
})
