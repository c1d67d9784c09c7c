import fs from 'node:fs'
import { test } from 'vitest'
import { buildingWith } from '../support/compilers.js'
import { type Fault, interrupt, litterIn, seededPoints, withFault } from '../support/faults.js'
import {
  application,
  type Env,
  type Folder,
  legacyHashOf,
  library,
  outcomeOf,
  type PackageOptions,
  RegistryBox,
  tarGz,
} from '../support/index.js'

/** With this set, each command meets each disturbance before every one of its changes to the disk. That takes up to half an hour. */
const AT_EVERY_POINT = Boolean(process.env.ZPM_TEST_EVERY_POINT)
const MINE = '// mine\n'
const NAMES = 'pub const imports1_0 = struct {\n    pub const answer = 42;\n};\n'

interface Scene {
  command: string
  /** Makes the project. */
  prepare(box: RegistryBox): Promise<unknown> | unknown
  /** A file, and what it holds, or no longer holds, once the command has succeeded. */
  effect: [file: string, text: string | RegExp, isGone?: boolean]
  /** The shell command that stands in for a build. */
  build?: string
}

/** An installed project with `p` 1.0.0, which has since had a 1.1.0. */
async function installed(box: RegistryBox, options: PackageOptions = {}) {
  const p = box.release('p', '1.0.0', { source: NAMES })('^1')
  const app = box.folder('app', application({ dependencies: { p }, ...options }))
  await app.ok('install')
  box.release('p', '1.1.0', { source: NAMES })
  return app
}

const editPackage = (app: Folder) => app.edit(`zig-pkg/${app.tree()[0]}/src/root.zig`, '42', '43')
const usingNames = { source: 'pub fn main() void {\n    _ = answer;\n}\n' }

const SCENES: Record<string, Scene> = {
  init: {
    command: 'init --lib',
    prepare: (box) => box.folder('app', { '.gitignore': 'x\n' }),
    effect: ['.gitignore', 'zig-pkg/'],
  },
  install: {
    command: 'install',
    prepare: async (box) => (await installed(box)).edit('build.zig.zon', '@^1', '@^1.1'),
    effect: ['build.zig.zon', 'p-1.1.0'],
  },
  add: {
    command: 'add q',
    prepare: (box) => box.release('q', '1.0.0') && installed(box),
    effect: ['build.zig', '"q"'],
  },
  remove: { command: 'remove p', prepare: installed, effect: ['build.zig.zon', 'p-1.0.0', true] },
  update: { command: 'update', prepare: installed, effect: ['build.zig.zon', 'p-1.1.0'] },
  'update --build that holds': {
    command: 'update --build',
    prepare: installed,
    build: 'true',
    effect: ['build.zig.zon', 'p-1.1.0'],
  },
  'update --build that is taken back': {
    command: 'update --build',
    prepare: installed,
    build: '! grep -q p-1.1.0 zpm.lock',
    effect: ['build.zig.zon', 'p-1.1.0', true],
  },
  dedupe: {
    command: 'dedupe',
    prepare(box) {
      const [p, next] = ['1.0.0', '1.1.0'].map((version) => ({ ...box.release('p', version)('*'), zpm: undefined }))
      return box.folder('app', application({ dependencies: { p, next } })).ok('install')
    },
    effect: ['build.zig.zon', '.overrides'],
  },
  patch: {
    command: 'patch p',
    prepare: async (box) => editPackage(await installed(box)),
    effect: ['patches/p.patch', '43'],
  },
  'patch --remove': {
    command: 'patch p --remove',
    prepare: async (box) => editPackage(await installed(box)).ok('patch p'),
    effect: ['build.zig.zon', '.patches', true],
  },
  'imports add': {
    command: 'imports add p',
    prepare: (box) => installed(box, usingNames),
    effect: ['src/main.zig', 'const answer'],
  },
  build: {
    command: 'build',
    async prepare(box) {
      const app = await installed(box)
      await app.ok('imports add p')
      app.write({ 'src/main.zig': usingNames.source })
    },
    build: 'true',
    effect: ['src/main.zig', 'const answer'],
  },
  migrate: {
    command: 'migrate',
    prepare(box) {
      const old = { url: 'file:../old.tar.gz', hash: legacyHashOf(library('old')) }
      return box
        .write({ 'old.tar.gz': tarGz(library('old')) })
        .folder('app', application({ dependencies: { old } }))
        .ok('install')
    },
    effect: ['build.zig.zon', '"old-1.0.0'],
  },
  'toolchain pin': {
    command: 'toolchain pin 0.16.0',
    prepare: installed,
    effect: ['build.zig.zon', '.zig = "0.16.0"'],
  },
  'toolchain upgrade': {
    command: 'toolchain upgrade 0.16.0',
    prepare(box) {
      box.release('p', '1.0.0')
      const p = box.release('p', '1.1.0', { fields: '.minimum_zig_version = "0.17.0"' })('^1')
      return box
        .folder('app', application({ dependencies: { p }, fields: '.zpm = .{ .zig = "0.17.1" }' }))
        .ok('install')
    },
    effect: ['build.zig.zon', /p-1\.0\.0.*"0\.16\.0"/s],
  },
  'workspace init': {
    command: 'workspace init',
    prepare: async (box) => (await installed(box)) && box.folder('app/lib', library('lib')).ok('install'),
    effect: ['build.zig.zon', '.workspace'],
  },
  'config set': {
    command: 'config set link_mode copy --project',
    prepare: installed,
    effect: ['build.zig.zon', '.link_mode'],
  },
}

const FILES = [
  'build.zig.zon',
  'build.zig',
  'src/main.zig',
  'src/root.zig',
  '.gitignore',
  'patches/p.patch',
  'lib/zpm.lock',
  'zpm.lock',
]
const EDITED = FILES.slice(0, 5)

async function stage({ command, prepare, effect, build }: Scene) {
  const box = new RegistryBox()
  box.env.ZPM_RETRIES = '0'
  box.folder('other', library('other'))
  await prepare(box)
  const app = box.folder('app')
  const env: Env = build ? buildingWith(box, build) : {}
  const copy = (from: string, to: string) =>
    fs.cpSync(box.path(from), box.path(to), { recursive: true, preserveTimestamps: true })
  copy('app', 'saved')
  const reset = () => {
    box.remove('app')
    copy('saved', 'app')
  }
  /** Without the edit, and without the fingerprint that `init` draws. */
  const state = () => FILES.map((file) => app.has(file) && app.read(file).replace(MINE, '').replace(/0x\w+/, ''))
  const before = state()
  // The first run fills the cache, after which every run makes the same calls.
  await app.ok(command, env)
  const after = state()
  const pointsOf = async (match: string, count: number): Promise<Fault[]> => {
    reset()
    await app.ok(command, { ...env, ...withFault({ match, countFile: box.path('count') }) })
    return seededPoints(command, Number(box.read('count')), count).map((at) => ({ match, at }))
  }
  // Most calls fill staging folders, while those on the user's files are where an edit can be lost.
  const points = AT_EVERY_POINT
    ? await pointsOf('', Number.POSITIVE_INFINITY)
    : [...(await pointsOf('^(rename|link|unlink) (?!.*(zig-pkg|zig-cache)).*/app/', 2)), ...(await pointsOf('', 1))]
  const [file, text, isGone = false] = effect
  const hasEffect = () => (app.has(file) && Boolean(app.read(file).match(text))) !== isGone
  const edit = () => {
    const present = EDITED.filter((name) => app.has(name))
    for (const name of present) fs.appendFileSync(app.path(name), MINE)
    return present
  }
  const lostEdits = (edited: string[]) => edited.filter((name) => !app.has(name) || !app.read(name).includes(MINE))
  return { app, env, reset, state, before, after, points, hasEffect, edit, lostEdits }
}

test.concurrent.for(Object.entries(SCENES))(
  '%s loses no work to an edit, a second command or a kill',
  { timeout: 3_600_000 },
  async ([name, scene], { expect }) => {
    const { command } = scene
    const { app, env, reset, state, before, after, points, hasEffect, edit, lostEdits } = await stage(scene)
    if (AT_EVERY_POINT) console.log(`${name}: ${points.length} points`)
    expect(points.length).toBeGreaterThan(2)

    for (const point of points) {
      const where = (what: string) => `${what} at ${JSON.stringify(point)}`
      let edited: string[] = []

      reset()
      const saved = await interrupt(
        app,
        command,
        point,
        () => {
          edited = edit()
        },
        env,
      )
      expect(lostEdits(edited), where('an edit')).toEqual([])
      if (saved.code === 0) expect(hasEffect(), where('an edit')).toBe(true)
      else {
        expect(saved.stderr, where('an edit')).toContain('was edited while zpm was working')
        // A file that zpm made, and that was edited before the rollback, is the user's by then.
        const isNew = (at: number) => before[at] === false && edited.includes(FILES[at])
        expect(
          state().map((text, at) => !isNew(at) && text),
          where('an edit'),
        ).toEqual(before)
      }

      reset()
      let second: ReturnType<typeof outcomeOf>
      // The first goes on once the second has ended, or waits for it.
      const startSecond = () => {
        const child = app.start(name === 'init' ? command : 'add ../other', env)
        second = outcomeOf(child)
        return Promise.race([
          second,
          new Promise((resolve) => child.stderr.on('data', (text) => text.includes('Waiting') && resolve(text))),
        ])
      }
      const outcomes = [await interrupt(app, command, point, startSecond, env), await second]
      const errors = outcomes.flatMap(({ code, stderr }) => (code === 0 ? [] : stderr))
      expect(errors, where('a second command')).toEqual(
        name === 'init' ? [expect.stringContaining('PROJECT_EXISTS')] : [],
      )
      expect(hasEffect(), where('a second command')).toBe(true)
      for (const file of name === 'init' ? [] : ['build.zig.zon', 'build.zig', 'zpm.lock'])
        expect(app.read(file), where('a second command')).toContain('other')

      reset()
      await app.zpm(command, { ...env, ...withFault(point) })
      edited = point.at % 2 === 0 ? edit() : []
      // It only reads, so whatever changes is the interrupted command being taken back.
      await app.zpm('toolchain list', env)
      if (name === 'init') await app.zpm(command, env)
      expect(lostEdits(edited), where('a kill')).toEqual([])
      expect(
        litterIn(app).filter((file) => !/^(zig-pkg|\.zig-cache)/.test(file)),
        where('a kill'),
      ).toEqual([])
      if (name !== 'init') expect([before, after], where('a kill')).toContainEqual(state())
      else
        expect([hasEffect(), app.has('build.zig'), app.has('src/root.zig')], where('a kill')).toEqual([
          true,
          true,
          true,
        ])
    }
    await app.ok('install', env)
    expect(litterIn(app)).toEqual([])
  },
)
