import { describe, expect, test } from 'vitest'
import { application, library, RegistryBox, Upstream, versionsIn } from '../support/index.js'

const TOO_NEW = '.minimum_zig_version = "0.99.0"'
const entryOf = async (app, key = 'p') => (await app.json('zon build.zig.zon')).dependencies[key]

function tagged(...tags: string[]) {
  const upstream = new Upstream()
  const commits = tags.map((tag) => upstream.commit({ tag, version: /\d.*/.exec(tag)[0] }))
  return { upstream, commits }
}

describe('a release whose manifest has a syntax error', () => {
  function withBrokenRelease() {
    const { upstream, commits } = tagged('v1.0.0', 'v1.1.0')
    upstream.commit({ tag: 'v1.2.0', files: { 'build.zig.zon': '.{ .name = .p,, }' } })
    return { upstream, ranged: { ...commits[0].pin, zpm: 'github:o/p@^1' }, wanted: commits[1].hash }
  }

  test.each(['add github:o/p@^1', 'add github:o/p', 'update', 'add github:o/q'])(
    'is passed over by %s, in one line',
    async (command) => {
      const { upstream, ranged, wanted } = withBrokenRelease()
      new Upstream(upstream.box, 'q').commit({ tag: 'v1.0.0', dependencies: { p: ranged } })
      const app = upstream.app({ dependencies: command === 'update' ? { p: ranged } : {} })
      const { stderr } = await app.ok(command)
      expect(app.tree()).toContain(wanted)
      expect(stderr.match(/^warning: .*/gm)).toEqual([
        expect.stringContaining('Passed over p 1.2.0: it cannot be read'),
      ])
    },
  )

  test('is held back in outdated', async () => {
    const { upstream, ranged } = withBrokenRelease()
    expect((await upstream.app({ dependencies: { p: ranged } }).json('outdated')).dependencies).toMatchObject([
      { wanted: '1.1.0', heldBack: { revision: '1.2.0' } },
    ])
  })

  test('gives its own error to someone who names it', async () => {
    await withBrokenRelease().upstream.app().fails('add github:o/p@1.2.0', 'ZON_SYNTAX')
  })
})

describe('a pin of a tag', () => {
  test('moves to the next tag although a branch has the same name', async () => {
    const { upstream, commits } = tagged('v1.0.0', 'v1.1.0')
    upstream.branch('v1.0.0')
    upstream.commit()
    const app = upstream.app({ dependencies: { p: commits[0].pin } })
    await app.ok('update')
    expect(await entryOf(app)).toEqual(commits[1].pin)
  })

  test.each(['release-', 'p/v', 'p_'])('with the prefix %s moves among the tags of that prefix', async (prefix) => {
    const { upstream, commits } = tagged(`${prefix}1.0.0`, `${prefix}1.1.0`, 'other-1.5.0', 'v1.6.0')
    const app = upstream.app({ dependencies: { p: commits[0].pin } })
    expect((await app.json('outdated')).dependencies).toMatchObject([
      { current: '1.0.0', wanted: '1.1.0', latest: '1.1.0' },
    ])
    await app.ok('update')
    expect(app.tree()).toEqual([commits[1].hash])
  })

  test('that a spec names with a prefix moves under --latest, and keeps that form', async () => {
    const app = tagged('release-1.0.0', 'release-2.0.0').upstream.app()
    await app.ok('add github:o/p#release-1.0.0')
    await app.ok('update --latest')
    await app.ok('ci')
    expect((await entryOf(app)).zpm).toBe('github:o/p#release-2.0.0')
  })

  test('that is no version is listed as not checked', async () => {
    const upstream = new Upstream()
    const { pin } = upstream.commit({ tag: 'nightly-5' })
    const { stdout, stderr } = await upstream.app({ dependencies: { p: pin } }).ok('outdated')
    expect([stdout, stderr]).toEqual([
      'Nothing that was checked is outdated\n',
      expect.stringContaining('p was not checked: nightly-5 is no version'),
    ])
  })
})

describe('a package that is renamed', () => {
  async function renamed(zpm: string | undefined, name: string, module: string) {
    const { upstream, commits } = tagged('v1.0.0')
    const app = upstream.app({ dependencies: { p: { ...commits[0].pin, zpm } } })
    await app.ok('install')
    upstream.repository.commit(library(name, { version: '1.1.0', module }), 'v1.1.0')
    return app
  }

  test.each([undefined, 'github:o/p@^1'])('with its module is held back, with the way to take it (%s)', async (zpm) => {
    const app = await renamed(zpm, 'q', 'q')
    const { stderr } = await app.ok('update')
    expect(versionsIn(app)).toEqual(['p-1.0.0'])
    const [, spec] = /is now called q, and no longer has the module p\. .*`zpm remove p` and `zpm add "(.*)"`/.exec(
      stderr,
    )
    await app.ok('remove p')
    await app.ok(['add', spec])
    expect(versionsIn(app)).toEqual(['q-1.1.0'])
  })

  test('in its module alone is held back', async () => {
    expect((await (await renamed(undefined, 'p', 'q')).json('outdated')).dependencies).toMatchObject([
      { wanted: '1.0.0', heldBack: { reason: expect.stringMatching(/^no longer has the module p/) } },
    ])
  })

  test('but keeps the module in use is taken', async () => {
    const app = await renamed(undefined, 'q', 'p')
    await app.ok('update')
    expect(versionsIn(app)).toEqual(['q-1.1.0'])
  })
})

describe('update --dry-run', () => {
  test('shows the moves that update then makes, and writes nothing', async () => {
    const { upstream, commits } = tagged('v1.0.0', 'v1.1.0')
    const app = upstream.app({ dependencies: { p: commits[0].pin } })
    await app.ok('install')
    const before = [app.snapshot(), app.tree()]
    expect((await app.ok('update --dry-run')).stdout).toMatch(/^Would update p 1.0.0 -> 1.1.0 \(.*1 commit\)\n$/)
    const { updated } = await app.json('update --dry-run')
    expect([app.snapshot(), app.tree()]).toEqual(before)
    expect((await app.json('update')).updated).toEqual(updated)
  })

  test('is refused beside --build', async () => {
    await new Upstream().app().fails('update --dry-run --build', 'USAGE')
  })
})

describe('update key@version', () => {
  test.each([
    ['github:o/p@^1', '1.2.0', 2, 'github:o/p@^1'],
    ['github:o/p@^1', '1.0.0', 0, 'github:o/p@^1'],
    ['github:o/p@^1', '2', 4, 'github:o/p@^2.0.0'],
    ['github:o/p@1.1.0', '1.2.0', 2, 'github:o/p@1.2.0'],
    [undefined, 'v1.2.0', 2, undefined],
  ])('from the spec %s goes to %s', async (zpm, version, at, after) => {
    const { upstream, commits } = tagged('v1.0.0', 'v1.1.0', 'v1.2.0', 'v1.3.0', 'v2.0.0')
    const app = upstream.app({ dependencies: { p: { ...commits[1].pin, zpm } } })
    await app.ok('install')
    await app.ok(`update p@${version}`)
    await app.ok('ci')
    expect(await entryOf(app)).toEqual({ ...commits[at].pin, zpm: after })
  })

  test('leaves another key of the same package on its line', async () => {
    const { upstream, commits } = tagged('v1.0.0', 'v2.0.0', 'v2.1.0')
    const dependencies = {
      p: { ...commits[1].pin, zpm: 'github:o/p@^2' },
      old: { ...commits[0].pin, zpm: 'github:o/p@^1' },
    }
    expect((await upstream.app({ dependencies }).json('update p@2.1.0')).updated).toMatchObject([
      { key: 'p', to: '2.1.0' },
    ])
  })

  test('refuses an entry that a new override holds', async () => {
    const { upstream, commits } = tagged('v1.0.0', 'v1.1.0', 'v1.2.0')
    const fields = '.zpm = .{ .overrides = .{ .p = "github:o/p#v1.1.0" } }'
    await upstream.app({ dependencies: { p: commits[0].pin }, fields }).fails('update p@1.2.0', 'VERSION_NOT_FOUND')
  })

  test('takes a version that does not fit, with a warning', async () => {
    const { upstream, commits } = tagged('v1.0.0')
    const { hash } = upstream.commit({ tag: 'v1.1.0', fields: TOO_NEW })
    const app = upstream.app({ dependencies: { p: { ...commits[0].pin, zpm: 'github:o/p@^1' } } })
    expect((await app.ok('update p@1.1.0')).stderr).toContain('p 1.1.0 needs Zig 0.99.0')
    expect(app.tree()).toEqual([hash])
  })

  test.each([
    ['1.5.0', 'VERSION_NOT_FOUND'],
    ['main', 'SPEC_INVALID'],
  ])('refuses %s, which is no version of it', async (version, code) => {
    const { upstream, commits } = tagged('v1.0.0')
    await upstream.app({ dependencies: { p: commits[0].pin } }).fails(`update p@${version}`, code)
  })

  /** `mid` needs `vec` ~1.0, which has since had three more releases. */
  async function belowMid(added: string) {
    const box = new RegistryBox()
    box.release('mid', '1.0.0', { dependencies: { vec: box.release('vec', '1.0.0')('~1.0') } })
    const app = box.folder('app', application())
    await app.ok(`add ${added}`)
    for (const version of ['1.0.1', '1.0.2', '1.1.0']) box.release('vec', version)
    return app
  }

  test('moves a package further down', async () => {
    const app = await belowMid('mid')
    await app.ok('update vec@1.0.1')
    expect(versionsIn(app)).toEqual(['mid-1.0.0', 'vec-1.0.1'])
  })

  test.each([
    ['mid', 'VERSION_NOT_FOUND'],
    ['mid vec', 'VERSION_CONFLICT'],
  ])("refuses a version that another package's range shuts out (with %s)", async (added, code) => {
    await (await belowMid(added)).fails('update vec@1.1.0', code)
  })

  test("outdated shows where another package's range stops the update", async () => {
    const app = await belowMid('mid vec')
    expect((await app.json('outdated')).dependencies).toMatchObject([
      { key: 'vec', wanted: '1.0.2', heldBack: { revision: '1.1.0', reason: expect.stringContaining('conflicts') } },
    ])
  })
})

describe("a teammate's pin outside the range", () => {
  async function changed(...later: string[]) {
    const { upstream, commits } = tagged('v1.0.0', 'v1.1.0', 'v2.0.0', ...later)
    const app = upstream.app({ dependencies: { p: { ...commits[0].pin, zpm: 'github:o/p@^1' } } })
    await app.ok('install')
    for (const field of ['url', 'hash']) app.edit('build.zig.zon', commits[0].pin[field], commits[2].pin[field])
    return app
  }

  test.each([
    [[], 'p-2.0.0'],
    [['v2.1.0'], 'p-2.1.0'],
  ])('is where update starts from, with the later tags %j', async (later, reached) => {
    const app = await changed(...later)
    await app.ok('update')
    await app.ok('ci')
    expect([versionsIn(app), (await entryOf(app)).zpm]).toEqual([[reached], 'github:o/p@^2.0.0'])
  })

  test('is not outdated', async () => {
    expect((await (await changed()).json('outdated')).dependencies).toEqual([])
  })
})
