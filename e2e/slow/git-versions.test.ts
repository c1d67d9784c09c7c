import { expect, test } from 'vitest'
import catalogue from '../../src/sources/catalogue.json' with { type: 'json' }
import { application, gitBackend, hashOf, library, Sandbox, serve, tarGz, versionsIn } from '../support/index.js'

function tagged(box: Sandbox, folder: string, name: string, versions: string[]) {
  const repository = box.folder(folder)
  return versions.map((version) => {
    const files = library(name, { version })
    return { files, hash: hashOf(files), commit: repository.commit(files, `v${version}`) }
  })
}

test('tags are versions; outdated shows them, and update moves one package alone', async () => {
  const box = new Sandbox()
  const [first] = tagged(box, 'github.com/o/p', 'p', ['1.0.0'])
  tagged(box, 'codeberg.org/o/q', 'q', ['0.3.0'])
  const app = box.folder('app', application())
  await app.ok('add github:o/p@^1 codeberg:o/q')
  expect((await app.json('info')).dependencies).toMatchObject({
    p: { url: `git+https://github.com/o/p?ref=v1.0.0#${first.commit}`, hash: first.hash, spec: 'github:o/p@^1' },
    q: { spec: 'codeberg:o/q@^0.3.0' },
  })
  tagged(box, 'github.com/o/p', 'p', ['1.1.0', '2.0.0', '2.1.0-rc.1'])
  tagged(box, 'codeberg.org/o/q', 'q', ['0.3.1'])
  expect((await app.ok('outdated')).stdout.replace(/\d{4}-\d\d-\d\d/g, 'DAY').split('\n')).toEqual([
    'Package  Current  In range  Latest',
    'p        1.0.0    1.1.0     2.0.0   (DAY -> DAY, 1 commit behind)',
    'q        0.3.0    0.3.1     0.3.1   (DAY -> DAY, 1 commit behind)',
    '',
  ])
  await app.ok('update p')
  expect(versionsIn(app)).toEqual(['p-1.1.0', 'q-0.3.0'])
  await app.ok('update --latest')
  expect(versionsIn(app)).toEqual(['p-2.0.0', 'q-0.3.1'])
  expect(app.read('build.zig.zon')).toContain('"github:o/p@^2.0.0"')
  await app.ok('add github:o/p@^2.1.0-rc')
  expect(versionsIn(app)).toContain('p-2.1.0-rc.1')
  box.goCold(app)
  await app.ok('ci')
  await app.fails('add github:o/p@^9', 'VERSION_NOT_FOUND')
  await app.fails('add github:o/p@mian', 'SPEC_INVALID')
})

test('the tag is the version, whatever the manifest says', async () => {
  const box = new Sandbox()
  const repository = box.folder('repo')
  repository.commit(library('p', { version: '0.0.0' }), '1.2.0', 'nightly')
  const app = box.folder('app', application({ dependencies: { p: { zpm: `${repository.gitUrl}@^1` } } }))
  await app.ok('install')
  expect((await app.ok('tree --modules')).stdout).toContain(
    `└── p 1.2.0\n    module p: zig-pkg/${app.tree()[0]}/src/root.zig\n`,
  )
  box.goCold(app)
  await app.ok('ci')
})

test('a repository with no tag follows its branch, and moves only on update', async () => {
  const box = new Sandbox()
  const repository = box.folder('gitlab.com/o/p')
  repository.commit(library('p'))
  const app = box.folder('app', application())
  expect((await app.json('add gitlab:o/p')).dependencies[0].spec).toBe('gitlab:o/p#main')
  const next = repository.commit({ 'src/root.zig': '// next\n' })
  await app.ok('install')
  expect(app.read('build.zig.zon')).not.toContain(next)
  expect((await app.json('outdated')).dependencies).toMatchObject([{ wanted: next.slice(0, 7), branch: 'main' }])
  await app.ok('update')
  expect(app.read('build.zig.zon')).toContain(next)
})

test('a project that has never seen zpm is updated from its URLs, and stays plain', async () => {
  const [box, server] = [new Sandbox(), await serve()]
  server.put('*', gitBackend(box))
  const [byTag, byCommit, byGit] = ['p', 'q', 'r'].map((name) =>
    tagged(box, `o/${name}`, name, ['1.0.0', '1.1.0', '2.0.0']),
  )
  const archive = (name: string, ref: string, { files, hash }) => ({
    url: server.put(`/o/${name}/archive/${ref}.tar.gz`, tarGz(files)),
    hash,
  })
  const p = byTag.map((release, index) => archive('p', `refs/tags/v${['1.0.0', '1.1.0', '2.0.0'][index]}`, release))
  const q = byCommit.map((release) => archive('q', release.commit, release))
  const r = { url: `git+${server.url}/o/r#${byGit[0].commit}`, hash: byGit[0].hash }
  const app = box.folder('app', application({ dependencies: { p: p[0], q: q[0], r } }))
  expect((await app.json('outdated')).dependencies).toMatchObject(
    ['p', 'q', 'r'].map((key) => ({ key, current: '1.0.0', wanted: '1.1.0', latest: '2.0.0' })),
  )
  await app.ok('update p q')
  expect((await app.json('info')).dependencies).toMatchObject({ p: p[1], q: q[1], r })
  expect((await app.ok('update r --latest')).stdout).toContain('Updated r 1.0.0 -> 2.0.0')
  expect(app.read('build.zig.zon')).not.toContain('.zpm')
})

test('the catalogue answers with nothing configured, and checks the fingerprint', async () => {
  const box = new Sandbox()
  const id = Number(BigInt(catalogue.find(({ name }) => name === 'clap').fingerprint) & 0xffffffffn)
  const repository = box.folder('github.com/Hejsil/zig-clap')
  repository.commit(library('clap', { id }), '0.11.0')
  const app = box.folder('app', application())
  expect((await app.ok('search argument')).stdout).toMatch(/^clap +github:Hejsil\/zig-clap/m)
  expect((await app.json('add clap')).dependencies[0].spec).toBe('github:Hejsil/zig-clap@^0.11.0')
  repository.commit(library('clap', { id: 7 }), '0.12.0')
  await box.folder('other', application()).fails('add clap', 'FINGERPRINT_MISMATCH')
  expect(await app.fails('add clap', 'NOT_FOUND', { ZPM_REGISTRY: box.path('empty') })).toContain('has no clap')
  expect(await app.fails('add left-pad', 'NOT_FOUND')).toContain('not in the catalogue')
})
