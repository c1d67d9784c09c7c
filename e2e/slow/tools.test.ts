import fs from 'node:fs'
import { expect, test } from 'vitest'
import { tarGz } from '../support/archives.js'
import {
  embeddedZig,
  type Files,
  type Folder,
  library,
  manifest,
  outcomeOf,
  type PackageOptions,
  RegistryBox,
  Sandbox,
} from '../support/index.js'

/**
 * Installs shell scripts, which spares the tests a release build. Each prints the version, the mode, an option, and a file
 * that it finds beside itself.
 */
function program(options: PackageOptions & { executables?: string[] } = {}): Files {
  const { version = '1.0.0', executables = ['hi'] } = options
  const installs = executables.map(
    (name) => `b.getInstallStep().dependOn(&b.addInstallBinFile(b.path("hi.sh"), "${name}").step);`,
  )
  return {
    'build.zig.zon': manifest('hi', { paths: ['build.zig', 'build.zig.zon'], ...options }),
    'hi.sh': '#!/bin/sh\necho "$(cat "$(dirname "$(readlink -f "$0")")/../share/note")" "$@"\nexit $CODE\n',
    'build.zig': `const std = @import("std");
pub fn build(b: *std.Build) void {
    const mode = b.standardOptimizeOption(.{});
    const word = b.option([]const u8, "word", "") orelse "plain";
    const note = b.addWriteFiles().add("note", b.fmt("${version} {s} {s}", .{ @tagName(mode), word }));
    b.getInstallStep().dependOn(&b.addInstallFile(note, "share/note").step);
    ${installs.join('\n    ')}
}
`,
  }
}

function scene(box = new Sandbox()) {
  box.env.PATH = `${box.path('home/.local/bin')}:${box.env.PATH}`
  const repository = box.folder('github.com/o/hi')
  repository.commit(program(), 'v1.0.0')
  return { box, repository }
}

const run = async (box: Folder, name = 'hi') => (await outcomeOf(box.spawn(name, []))).stdout.trim()
const entries = (box: Folder, folder = 'home/.local/bin') => fs.readdirSync(box.path(folder)).sort()
const HOME = 'home/.local/share/zpm/tools/hi'

test('installs a release build from all of its files, which outlives the cache', async () => {
  const { box } = scene()
  const { stdout, stderr } = await box.ok('tool install github:o/hi')
  expect(stdout).toBe(`Installed hi 1.0.0: hi in ${box.path('home/.local/bin')}\n`)
  expect(stderr).not.toContain('warning')
  await box.ok('cache prune')
  box.remove('cache')
  expect(await run(box)).toBe('1.0.0 ReleaseSafe plain')
  expect((await box.json('tool list')).tools).toMatchObject([{ name: 'hi', zig: '0.16.0', spec: 'github:o/hi' }])
})

test('upgrade keeps the options and the range, and drops the old files', async () => {
  const { box, repository } = scene()
  await box.ok('tool install github:o/hi@^1 -Dword=a=b -Doptimize=ReleaseSmall')
  expect((await box.ok('tool upgrade')).stdout).toBe('hi 1.0.0 is up to date\n')
  repository.commit(program({ version: '1.1.0', executables: ['ho'] }), 'v1.1.0')
  repository.commit(program({ version: '2.0.0' }), 'v2.0.0')
  expect((await box.ok('tool upgrade hi')).stdout).toContain('Installed hi 1.1.0 (was 1.0.0)')
  expect([await run(box, 'ho'), entries(box), entries(box, HOME).length]).toEqual(['1.1.0 ReleaseSmall a=b', ['ho'], 2])
})

test.for([
  ['BUILD_FAILED', { 'build.zig': 'broken' }],
  ['NOT_A_PROGRAM', program({ version: '1.1.0', executables: [] })],
  ['TOOL_CONFLICT', program({ version: '1.1.0', executables: ['hi', 'mine'] })],
] as const)('an upgrade that fails with %s leaves the old program working', async ([code, files]) => {
  const { box, repository } = scene()
  await box.write({ 'home/.local/bin/mine': 'mine' }).ok('tool install github:o/hi')
  const before = entries(box, HOME)
  repository.commit(files, 'v1.1.0')
  expect(await box.fails('tool upgrade', code)).toContain('Left as it was: hi')
  expect([await run(box), box.read('home/.local/bin/mine'), entries(box, HOME)]).toEqual([
    '1.0.0 ReleaseSafe plain',
    'mine',
    before,
  ])
})

test('upgrade does not go back when a release is taken away', async () => {
  const { box, repository } = scene()
  repository.commit(program({ version: '1.1.0' }), 'v1.1.0')
  await box.ok('tool install github:o/hi')
  repository.git('tag', '-d', 'v1.1.0')
  expect((await box.ok('tool upgrade')).stderr).toContain('hi stays at 1.1.0')
})

test("uninstall removes the tool's own entries, and not one that was replaced", async () => {
  const { box } = scene()
  fs.chmodSync(box.folder('hi', program({ executables: ['one', 'two'] })).path('hi.sh'), 0o755)
  await box.ok('tool install ./hi')
  box.remove('home/.local/bin/two')
  await box.write({ 'home/.local/bin/two': 'mine' }).ok('tool uninstall one')
  expect([entries(box), box.has(HOME)]).toEqual([['two'], false])
  await box.fails('tool uninstall hi', 'TOOL_UNKNOWN')
})

test('another program of the same name is refused', async () => {
  const { box } = scene()
  await box.ok('tool install github:o/hi')
  box.folder('other', program({ id: 2 }))
  expect(await box.fails('tool install ./other', 'TOOL_CONFLICT')).toContain('zpm tool uninstall hi')
})

test('says when the folder is not on PATH, and mends a missing link without a build', async () => {
  const { box } = scene()
  box.env.ZPM_BIN_DIR = box.path('bin')
  expect((await box.ok('tool install github:o/hi')).stderr).toContain(`${box.path('bin')} is not on PATH`)
  box.remove('bin')
  expect((await box.ok('tool install github:o/hi')).stderr).not.toContain('Building')
  expect(entries(box, 'bin')).toEqual(['hi'])
})

test('a damaged record can be installed over', async () => {
  const { box } = scene()
  await box.ok('tool install github:o/hi')
  expect((await box.write({ [`${HOME}/tool.json`]: '{' }).ok('tool list')).stderr).toContain('tool.json is damaged')
  await box.ok('tool install github:o/hi')
  expect(await run(box)).toContain('1.0.0')
})

test("honours the program's lockfile, although .paths leaves it out", async () => {
  const box = new RegistryBox()
  const { repository } = scene(box)
  const a = box.release('a', '1.0.0', { dependencies: { vec: box.release('vec', '1.0.0')('^1') } })('^1')
  await repository.write({ ...program({ dependencies: { a } }), '.gitignore': '.zig-cache' }).ok('install')
  repository.commit({}, 'v1.1.0')
  box.release('vec', '1.1.0')
  box.goCold()
  const { stderr } = await box.ok('tool install github:o/hi')
  expect(stderr.match(/Fetched vec \S+/g)).toEqual(['Fetched vec 1.0.0'])
})

test('run passes arguments and the exit code, builds once, and installs nothing', async () => {
  const { box } = scene()
  const command = 'tool run github:o/hi -Dword=w -- -q -Dx --json'
  expect(await box.zpm(command, { CODE: '7' })).toMatchObject({
    code: 7,
    stdout: '1.0.0 ReleaseSafe w -q -Dx --json\n',
  })
  expect((await box.ok(command)).stderr).not.toContain('Building')
  expect(box.has('home/.local')).toBe(false)
  expect((await box.json('cache prune')).removed).toContainEqual(expect.stringContaining('programs/hi-'))
})

test('run asks which of several executables is meant', async () => {
  const { box } = scene()
  fs.chmodSync(box.folder('hi', program({ executables: ['one', 'two'] })).path('hi.sh'), 0o755)
  expect(await box.fails('tool run ./hi', 'USAGE')).toContain('one, two with --bin')
  await box.ok('tool run ./hi --bin two')
})

test('a library is no program', async () => {
  const { box } = scene()
  box.folder('vec', library('vec'))
  expect(await box.fails('tool install ./vec', 'NOT_A_PROGRAM')).toContain('zpm add')
  expect((await box.ok('tool list')).stdout).toBe('No tools are installed\n')
})

test('--zig builds an installed program again, if it names another compiler', async () => {
  const { box } = scene()
  const other = `#!/bin/sh\n[ "$1" = version ] && echo 0.16.9 || ZIG_LIB_DIR=${embeddedZig.lib} exec ${embeddedZig.exe} "$@"\n`
  fs.chmodSync(box.write({ other }).path('other'), 0o755)
  const outcomes = []
  for (const zig of ['0.16.0', '0.16.0', './other'])
    outcomes.push(await box.json(`tool install github:o/hi --zig ${zig}`))
  expect(outcomes.map(({ status, zig }) => `${status} ${zig}`)).toEqual([
    'installed 0.16.0',
    'unchanged 0.16.0',
    'replaced 0.16.9',
  ])
})

/** Its version is what git says, and without an answer its build script fails. */
function describing(): Files {
  const files = program()
  const asking = 'b.run(&.{ "git", "describe", "--tags", "--dirty" })'
  return { ...files, 'build.zig': String(files['build.zig']).replace('"plain"', asking) }
}

test("a script that asks git hears of the program's own history", async () => {
  const { box, repository } = scene()
  const commit = repository.commit(describing())
  await box.ok(`tool install github:o/hi#${commit}`)
  expect(await run(box)).toBe(`1.0.0 ReleaseSafe ${repository.git('describe', '--tags').trim()}`)
})

test('a script that asks git, from an archive, hears of its version and of no repository above the cache', async () => {
  const { box } = scene()
  box.write({ 'hi.tar.gz': tarGz(describing()) })
  box.folder('cache').commit({ mine: '' }, 'v9.9.9')
  const { stderr } = await box.ok('tool install ./hi.tar.gz', { GIT_DIR: box.path('cache/.git') })
  expect(stderr).toContain('made-up commit, tagged 1.0.0')
  expect(await run(box)).toBe('1.0.0 ReleaseSafe 1.0.0')
})
