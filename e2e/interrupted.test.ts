import fs from 'node:fs'
import { expect, test } from 'vitest'
import { interrupt, litterIn, withFault } from './support/faults.js'
import { application, library, Sandbox } from './support/index.js'

/** A project with three sources that `imports add p` will write a block into. */
async function withSources() {
  const box = new Sandbox()
  box.folder('p', library('p', { source: 'pub const imports1_0 = struct {\n    pub const answer = 42;\n};\n' }))
  const files = Object.fromEntries(['a', 'b', 'c'].map((name) => [`src/${name}/x.zig`, 'pub const y = answer;\n']))
  const app = box.folder('app', application({ dependencies: { p: { path: '../p' } }, files }))
  await app.ok('install')
  const state = () => [...app.snapshot(), ...Object.keys(files).map((file) => app.read(file))]
  return { box, app, state }
}

const lastSource = (call: string) => ({ match: `^${call} .*/src/c/`, at: 1 })

test.each([
  ['staged', 'writeFile'],
  ['about to be renamed', 'rename'],
])('a source that is saved while it is %s stays, and the command writes nothing', async (_, call) => {
  const { app, state } = await withSources()
  const before = state()
  const { stderr } = await interrupt(app, 'imports add p', lastSource(call), () =>
    app.write({ 'src/c/x.zig': '// mine\n' }),
  )
  expect(stderr).toContain('x.zig was edited while zpm was working')
  expect([state(), litterIn(app)]).toEqual([before.with(-1, '// mine\n'), []])
})

test('a source that an editor replaces by a rename stays', async () => {
  const { app } = await withSources()
  const save = () => fs.renameSync(app.write({ saved: '// mine\n' }).path('saved'), app.path('src/c/x.zig'))
  await interrupt(app, 'imports add p', lastSource('link'), save)
  expect(app.read('src/c/x.zig')).toBe('// mine\n')
})

test('any next command takes back what a killed one wrote, and clears its temporary files', async () => {
  const { app, state } = await withSources()
  const before = state()
  await app.zpm('imports add p', withFault(lastSource('rename')))
  expect(state()).not.toEqual(before)
  expect((await app.ok('tree')).stderr).toContain('Took back what an interrupted command had written to build.zig.zon')
  expect([state(), litterIn(app)]).toEqual([before, []])
})

test('an edit that was made after the kill stays', async () => {
  const { app } = await withSources()
  await app.zpm('imports add p', withFault(lastSource('rename')))
  await app.edit('src/a/x.zig', 'pub const y', 'pub const z').ok('tree')
  expect(app.read('src/a/x.zig')).toBe('pub const z = answer;\n')
})

test('a journal that comes with a copy of the project is not obeyed', async () => {
  const { box, app } = await withSources()
  await app.zpm('imports add p', withFault(lastSource('rename')))
  fs.cpSync(app.root, box.path('copy'), {
    recursive: true,
    preserveTimestamps: true,
    filter: (file) => !file.endsWith('/lock'),
  })
  const copy = box.folder('copy')
  await copy.ok('tree')
  expect(copy.snapshot()).toEqual(app.snapshot())
})
