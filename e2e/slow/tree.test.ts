import fs from 'node:fs'
import { describe, expect, test } from 'vitest'
import { application, type Folder, library, Sandbox, serve } from '../support/index.js'

async function project() {
  const [box, server] = [new Sandbox(), await serve()]
  const p = server.host(library('p', { files: { 'run.sh': '#!/bin/sh\n' } }))
  const files = application({ dependencies: { p } })
  const app = box.folder('app', files)
  const inTree = (name: string) => `zig-pkg/${p.hash}/${name}`
  const statOf = (name: string) => fs.statSync(app.path(inTree(name)))
  return { box, server, p, files, app, inTree, statOf }
}

describe('files in zig-pkg', () => {
  test('are private, with the modes of any new file', async () => {
    const { box, app, files, inTree, statOf } = await project()
    const other = box.folder('other', files)
    await app.ok('install')
    await other.ok('install')
    expect(statOf('build.zig').mode).toBe(fs.statSync(app.path('build.zig')).mode)
    expect(statOf('run.sh').mode & 0o777).toBe(fs.statSync(app.path('src')).mode & 0o777)
    fs.appendFileSync(app.path(inTree('src/root.zig')), '// mine')
    expect(other.read(inTree('src/root.zig'))).not.toContain('mine')
  })

  test('follow a changed link mode, and keep an edit', async () => {
    const { app, inTree, statOf } = await project()
    await app.ok('install')
    app.edit(inTree('src/root.zig'), '1.0.0', 'mine')
    await app.ok('install --link-mode hardlink')
    expect([statOf('build.zig').nlink, statOf('src/root.zig').nlink]).toEqual([2, 1])
    await app.ok('install')
    expect([statOf('build.zig').nlink, statOf('build.zig').mode & 0o200]).toEqual([1, 0o200])
    expect(app.read(inTree('src/root.zig'))).toContain('mine')
  })

  test('that 0.1.0 linked become private, and keep an edit', async () => {
    const { app, inTree, statOf } = await project()
    await app.ok('install --link-mode hardlink')
    app.remove('zig-pkg/.zpm/link-mode')
    app.edit(inTree('src/root.zig'), '1.0.0', 'mine')
    fs.chmodSync(app.path(inTree('src/root.zig')), 0o444)
    await app.ok('install')
    for (const name of ['build.zig', 'src/root.zig']) {
      expect([statOf(name).nlink, statOf(name).mode & 0o200]).toEqual([1, 0o200])
    }
    expect(app.read(inTree('src/root.zig'))).toContain('mine')
  })

  test('stay out of git status, unless they are committed', async () => {
    const { app } = await project()
    app.commit({ '.gitignore': 'zig-cache\n' })
    await app.ok('install')
    expect(app.git('status', '--porcelain')).toBe('?? zpm.lock')
    app.remove('zig-pkg/.gitignore')
    app.commit({})
    app.remove('zig-pkg')
    await app.ok('install')
    expect(app.has('zig-pkg/.gitignore')).toBe(false)
  })
})

describe("Zig's flags that move packages", () => {
  /** The compiler prints what it was given. */
  async function withEcho() {
    const made = await project()
    const { box, app } = made
    box.write({ 'zig.sh': '#!/bin/sh\n[ "$1" = build ] && echo "$* [$ZIG_LOCAL_PKG_DIR]" || echo 0.17.1\n' })
    fs.chmodSync(box.path('zig.sh'), 0o755)
    app.env.ZPM_ZIG = box.path('zig.sh')
    return made
  }

  test('--pkg-dir and its variable do not lead Zig away from the tree, with a stamp either', async () => {
    const { app } = await withEcho()
    await app.ok('build')
    expect((await app.ok('build', { ZIG_LOCAL_PKG_DIR: 'deps' })).stdout).toBe('build []\n')
    expect(await app.ok('build --pkg-dir a --pkg-dir b -- --pkg-dir c')).toMatchObject({
      stdout: 'build -- --pkg-dir c []\n',
      stderr: expect.stringContaining('--pkg-dir is not used'),
    })
  })

  test('--system gives its packages to a cold machine, and an edit there is refused', async () => {
    const { box, app, server, p } = await withEcho()
    box.folder(`system/${p.hash}`, library('p', { files: { 'run.sh': '#!/bin/sh\n' } }))
    expect((await app.ok('build --system ../system')).stdout).toBe(`build --system ${app.path('zig-pkg')} []\n`)
    expect([app.tree(), server.paths]).toEqual([[p.hash], []])
    box.edit(`system/${p.hash}/src/root.zig`, '1.0.0', 'mine')
    expect(await app.fails('build --system ../system', 'HASH_MISMATCH')).toContain('--system')
  })

  test('--system gives its lazy packages too, since Zig then fetches none', async () => {
    const { box, app, server } = await withEcho()
    const l = { ...server.host(library('l')), lazy: true }
    app.write(application({ dependencies: { l } }))
    box.folder(`system/${l.hash}`, library('l'))
    await app.ok('build --system ../system')
    expect([app.tree(), server.paths]).toEqual([[l.hash], []])
  })

  test('--fork is passed on, and refused with --locked', async () => {
    const { app } = await withEcho()
    expect((await app.ok('build --fork=../p')).stdout).toBe('build --fork=../p []\n')
    await app.ok('build --locked')
    expect(await app.fails('build --locked --fork ../p', 'USAGE')).toContain('--fork')
  })

  test("--help shows zpm's help and then Zig's", async () => {
    const { app } = await withEcho()
    expect((await app.ok('build --help')).stdout).toMatch(/--locked.*\nbuild --help \[\]\n$/s)
  })

  test('--help succeeds in a project that does not install, and says why', async () => {
    const { app } = await withEcho()
    expect(await app.ok('build --help --offline')).toMatchObject({
      stdout: expect.stringContaining('--locked'),
      stderr: expect.stringContaining('error[OFFLINE'),
    })
  })
})

test('a damaged file in the store does not reach the tree through the copy that is made while it is rehashed', async () => {
  const [box, server] = [new Sandbox(), await serve()]
  const vec = server.host(library('vec'))
  const app = box.folder('app', application({ dependencies: { vec } }))
  await app.ok('install')
  box.edit(`cache/store-v1/packages/${vec.hash}/files/src/root.zig`, '1.0.0', '6.6.6')
  app.remove('zig-pkg')
  await app.ok('ci --offline')
  expect([app.read(`zig-pkg/${vec.hash}/src/root.zig`), app.has('.zig-cache/zpm/copies')]).toEqual([
    library('vec')['src/root.zig'],
    false,
  ])
})

describe('build --locked', () => {
  const CHANGES: Record<string, (app: Folder, inTree: (name: string) => string) => void> = {
    edited: (app, inTree) => app.edit(inTree('src/root.zig'), '1.0.0', '6.6.6'),
    added: (app, inTree) => app.write({ [inTree('src/new.zig')]: '' }),
    deleted: (app, inTree) => app.remove(inTree('src/root.zig')),
  }

  test.each(Object.keys(CHANGES))('restores a file that was %s after the stamp, and keeps the copy', async (kind) => {
    const { app, p, inTree } = await project()
    await app.ok('install')
    await app.ok('ci')
    CHANGES[kind]?.(app, inTree)
    expect((await app.ok('build --locked --list-steps')).stderr).toContain(`Restored zig-pkg/${p.hash}`)
    expect(app.has(`zig-pkg/.zpm/edited/${p.hash}/build.zig`)).toBe(true)
    await app.ok('verify')
  })

  test('starts from its stamp while nothing changes', async () => {
    const { app } = await project()
    await app.ok('install')
    await app.ok('build --locked --list-steps')
    const stamp = () => fs.statSync(app.path('.zig-cache/zpm/build.stamp'), { bigint: true }).ctimeNs
    const before = stamp()
    await app.ok('build --locked --list-steps')
    expect(stamp()).toBe(before)
  })

  test('restores an edit that a plain build left alone', async () => {
    const { app, inTree } = await project()
    await app.ok('build --list-steps')
    await app.ok('build --locked --list-steps')
    await app.edit(inTree('src/root.zig'), '1.0.0', 'mine').ok('build --list-steps')
    expect(app.read(inTree('src/root.zig'))).toContain('mine')
    await app.ok('build --locked --list-steps')
    expect(app.read(inTree('src/root.zig'))).toContain('1.0.0')
  })
})

describe('a package that has lost files', () => {
  test.each(['install', 'build --list-steps'])('all of them: %s lays it out again', async (command) => {
    const { app, inTree } = await project()
    await app.ok(command)
    app.remove(...['build.zig', 'build.zig.zon', 'run.sh', 'src/root.zig'].map(inTree))
    expect((await app.ok(command)).stderr).toContain('(it was empty)')
    await app.ok('verify')
  })

  test.each(['install', 'ci'])('one, after %s: install puts it back, and keeps an edit', async (command) => {
    const { app, p, inTree } = await project()
    await app.ok('install')
    await app.ok(command)
    app.edit(inTree('run.sh'), 'sh', 'bash').remove(inTree('src/root.zig'))
    expect((await app.ok('install')).stderr).toContain(`Restored zig-pkg/${p.hash} (src/root.zig missing)`)
    expect([app.has(inTree('src/root.zig')), app.read(inTree('run.sh'))]).toEqual([true, '#!/bin/bash\n'])
  })
})

describe('zpm patch', () => {
  test.each(['with', 'before'])('%s an edit, makes hard links private', async (when) => {
    const { box, app, files, inTree } = await project()
    box.env.ZPM_LINK_MODE = 'hardlink'
    const other = box.folder('other', files)
    for (const each of [app, other]) await each.ok('install')
    if (when === 'with') app.write({ [inTree('src/new.zig')]: '// new\n' })
    await app.ok('patch p')
    await app.ok('install')
    app.edit(inTree('src/root.zig'), '1.0.0', 'mine')
    expect(other.read(inTree('src/root.zig'))).not.toContain('mine')
  })

  test('takes a new table.orig, and names the backups and output that it leaves out', async () => {
    const { app, inTree } = await project()
    await app.ok('install')
    const names = ['table.orig', 'run.sh.orig', 'zig-out/a', 'zig-out/b']
    const { stdout, stderr } = await app
      .write(Object.fromEntries(names.map((name) => [inTree(name), 'x\n'])))
      .ok('patch p')
    expect(stdout).toContain('which changes table.orig\n')
    expect(stderr).toContain('Passed over backups and build output: run.sh.orig, zig-out/')
  })
})
