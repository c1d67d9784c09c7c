import fs from 'node:fs'
import { pathToFileURL } from 'node:url'
import { describe, expect, test } from 'vitest'
import {
  application,
  gitBackend,
  hashOf,
  library,
  outcomeOf,
  repositoryRoot,
  Sandbox,
  serve,
  tar,
  tarGz,
  zip,
} from './support/index.js'

const files = library('p', { paths: ['build.zig', 'build.zig.zon', 'src'] })
const hash = hashOf(files)
const entries = Object.entries(files).map(([path, content]) => ({ path, content }))

describe('archives', () => {
  test.each(['text/plain', 'application/vnd.example', undefined])(
    'are recognised whatever the type: %s',
    async (type) => {
      const server = await serve()
      const url = server.put('/download', (_, response) =>
        response.writeHead(200, type ? { 'content-type': type } : {}).end(tarGz(files)),
      )
      expect((await new Sandbox().ok(['hash', url])).stdout).toBe(`${hash}\n`)
    },
  )

  test.each([
    [
      'xz',
      '/Td6WFoAAATm1rRGAgAhARYAAAB0L+Wj4Cf/AFJdADCAM1AYaImDAdzibiEFSnA3yYxpeQw9d1MTtul37a5gj6YjNU6qFpQ+70igT61W1M3/COWJSWLrQoxcQF1wRaT1nbzcxF9otI/DQMM9ps0wAAAAAAD3MlD8F6bpogABboBQAAAAxwVAi7HEZ/sCAAAAAARZWg==',
    ],
    ['zstd', 'KLUv/QRopQEAgoIHDNAdA/x7CkMhKEVUBnAGEViaC3DAMz0M8g8z9A8VByBwH/qFH3QU/zNxKxEYzk8OCw0vTME='],
  ])('%s is decoded by the bundled program, and by the library', async (_, base64) => {
    const box = new Sandbox().write({ archive: Buffer.from(base64, 'base64') })
    const script = `import('${pathToFileURL(repositoryRoot)}/dist/library.js').then((zpm) => zpm.hashPackage('./archive')).then(console.log)`
    const outcomes = [await box.ok('hash ./archive'), await outcomeOf(box.spawn(process.execPath, ['-e', script]))]
    for (const { stdout } of outcomes) expect(stdout).toBe(`${hashOf({ a: 'hi' })}\n`)
  })

  test('a web page is reported as one', async () => {
    const url = (await serve()).put('/p.tar.gz', '<!DOCTYPE html><html><body>Sign in</body></html>')
    expect((await new Sandbox().zpm(['hash', url])).stderr).toMatch(/HTML/)
  })

  test('a file that .paths leaves out changes nothing, in zip, tar or git', async () => {
    const all = { ...files, 'a:b': 'excluded' }
    const box = new Sandbox().write({ 'p.zip': zip(all), 'p.tgz': tarGz(all) })
    const repository = box.folder('repo')
    repository.commit(all)
    for (const spec of ['p.zip', 'p.tgz', repository.gitUrl]) expect((await box.json(['hash', spec])).hash).toBe(hash)
  })

  test('a device is ignored outside .paths and refused by name inside', async () => {
    const box = new Sandbox().write({
      'outside.tar': tar([
        ...entries,
        { path: 'dev/null', type: 'device' },
        { path: 'x', type: 'hardlink', target: 'build.zig' },
      ]),
      'inside.tar': tar([...entries, { path: 'src/null', type: 'device' }]),
    })
    expect((await box.json('hash outside.tar')).hash).toBe(hash)
    expect(await box.zpm('hash inside.tar')).toMatchObject({ code: 1, stderr: expect.stringContaining('src/null') })
  })

  test('names that differ only by case are named at install', async () => {
    const app = new Sandbox().folder('app', { ...application(), 'p.tgz': tarGz({ 'A.txt': '1', 'a.txt': '2' }) })
    expect((await app.zpm('add p.tgz --as p')).stderr).toMatch(/A\.txt.*a\.txt/)
  })

  test("a folder's hash leaves out build output", async () => {
    const everything = library('p')
    const folder = new Sandbox().folder('p', {
      ...everything,
      '.zig-cache/x': '',
      'zig-out/x': '',
      'zig-pkg/x': '',
      '.git/x': '',
    })
    expect((await folder.json('hash .')).hash).toBe(hashOf(everything))
  })

  test('one downloaded by hand serves any URL', async () => {
    const server = await serve()
    const app = new Sandbox().folder('app', {
      ...application({ dependencies: { p: { url: `${server.url}/x`, hash } } }),
      x: tarGz(files),
    })
    await app.ok('cache add x')
    await app.ok('install')
    expect([app.tree(), server.connections]).toEqual([[hash], 0])
  })
})

describe('git', () => {
  test('reads raw blobs, and gives the hash and URL that Zig gives', async () => {
    const [box, server] = [new Sandbox(), await serve()]
    const repository = box.folder('repo', { '.gitattributes': 'src/* export-ignore\n*.zig eol=crlf\n' })
    fs.mkdirSync(repository.path('src'))
    fs.symlinkSync('root.zig', repository.path('src/link'))
    const commit = repository.commit(files, 'v1')
    repository.commit({ 'src/later': '' })
    server.put('*', gitBackend(box))
    const app = box.folder('app', application())
    await app.ok(`add git+${server.url}/repo#v1`)
    const { p } = (await app.json('info')).dependencies
    expect(p.url).toBe(`git+${server.url}/repo?ref=v1#${commit}`)
    expect((await app.zig(['fetch', p.url])).stdout.trim()).toBe(p.hash)
  })

  test('falls back to a full fetch where the server gives no single commit', async () => {
    const box = new Sandbox({ GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: 'protocol.version', GIT_CONFIG_VALUE_0: '0' })
    const repository = box.folder('repo')
    const commit = repository.commit(files)
    repository.commit({ 'src/later': '' })
    expect((await box.json(['hash', `${repository.gitUrl}#${commit}`])).hash).toBe(hash)
    await box.fails(['hash', `${repository.gitUrl}#${'1'.repeat(40)}`], 'NOT_FOUND')
    await box.fails(['hash', `${repository.gitUrl}#nope`], 'NOT_FOUND')
  })

  test('warns of a submodule inside .paths only', async () => {
    const box = new Sandbox()
    const repository = box.folder('repo')
    const commit = repository.commit(files)
    for (const path of ['src/sub', 'other'])
      repository.git('update-index', '--add', '--cacheinfo', `160000,${commit},${path}`)
    repository.git('commit', '-m', 'Add submodules')
    const { stdout, stderr } = await box.ok(['hash', repository.gitUrl])
    expect(stdout).toBe(`${hash}\n`)
    expect(stderr.match(/\S+ is a git submodule/g)).toEqual(['src/sub is a git submodule'])
  })

  test("hands ssh to the system's git, and keeps absolute paths out of the lockfile", async () => {
    const box = new Sandbox().write({ 'ssh.sh': 'for last; do :; done; exec sh -c "$last"' })
    const repository = box.folder('repo')
    repository.commit(files)
    const app = box.folder('app', application())
    await app.ok(['add', `git+ssh://git@127.0.0.1${repository.root}`], {
      GIT_SSH_COMMAND: `sh ${box.path('ssh.sh')}`,
      GIT_SSH_VARIANT: 'simple',
    })
    expect(app.tree()).toEqual([hash])
    await app.ok(['add', repository.gitUrl])
    expect(app.read('zpm.lock')).not.toContain(box.root)
    box.goCold(app)
    await app.ok('ci')
  })
})

test('add warns that the manifest will hold the password in a URL', async () => {
  const { url = '' } = (await serve()).host(library('a'))
  const { stderr } = await new Sandbox().folder('app', application()).ok(`add ${url.replace('//', '//ada:secret1@')}`)
  expect(stderr).toContain('build.zig.zon will hold the credentials')
  expect(stderr).not.toContain('secret1')
})

test('offline, outdated says that its list of versions is a saved one', async () => {
  const server = await serve()
  const tarball = server.put('/a.tgz', tarGz(library('a')))
  server.put('/a', JSON.stringify({ versions: { '1.0.0': { dist: { tarball } } } }))
  const app = new Sandbox({ ZPM_REGISTRY: server.url }).folder('app', application())
  expect((await app.ok('add a')).stderr).not.toContain('not asked')
  expect((await app.ok('outdated --offline')).stderr).toMatch(/the versions of a are those that it listed on \d{4}-/)
})
