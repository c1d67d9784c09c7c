import { expect, test } from 'vitest'
import { application, Sandbox } from './support/index.js'

const FILE = 'home/.config/zpm/config.zon'

test('set and unset keep every other byte, and list says where values come from', async () => {
  const before = '// Mine\r\n.{\r\n\t.retries = 0x2, // enough\r\n}\r\n'
  const box = new Sandbox().write({ [FILE]: before })
  const app = box.folder('app', application({ fields: '.zpm = .{ .scopes = .{ .team = "team" } }' }))
  await app.ok('config set scopes.@acme ../registry')
  await app.ok('config set rewrites.https://a.test/ https://b.test/a/')
  expect((await app.json('config list', { ZPM_OFFLINE: '1' })).settings).toEqual(
    expect.arrayContaining([
      { key: 'scopes.@acme', value: box.path('registry'), source: box.path(FILE) },
      { key: 'scopes.@team', value: app.path('team'), source: app.path('build.zig.zon') },
      { key: 'rewrites.https://a.test/', value: 'https://b.test/a/', source: box.path(FILE) },
      { key: 'offline', value: true, source: 'ZPM_OFFLINE' },
      { key: 'registry', value: null, source: 'default' },
    ]),
  )
  await app.ok('config unset scopes.acme')
  await app.ok('config unset rewrites.https://a.test/')
  expect(box.read(FILE)).toBe(before)
  expect((await box.ok('config')).stdout).toMatch(/^retries +2 +\S+config\.zon$/m)
})

test('--project keeps paths relative to the manifest', async () => {
  const box = new Sandbox()
  const app = box.folder('app', application())
  const before = app.snapshot()
  await box.folder('app/src').ok('config set mirrors ../vendor,https://a.test --project')
  expect(app.read('build.zig.zon')).toContain('.mirrors = .{ "vendor", "https://a.test" }')
  expect((await app.ok('config get mirrors')).stdout).toBe(`${app.path('vendor')},https://a.test\n`)
  await app.ok('config unset mirrors --project')
  expect(app.snapshot()).toEqual(before)
})

test('a wrong key or value writes nothing', async () => {
  const box = new Sandbox()
  const app = box.folder('app', application())
  const wrong = ['colour red', 'retries many', 'proxy http://a.test --project', 'registry https://u:p@a.test --project']
  await Promise.all(wrong.map((words) => app.fails(`config set ${words}`, 'USAGE')))
  expect(box.has(FILE)).toBe(false)
})

test('a file with an invalid value can be mended', async () => {
  const box = new Sandbox().write({ [FILE]: '.{ .retries = "many" }\n' })
  await box.fails('config list', 'CONFIG_INVALID')
  expect((await box.ok('config path')).stdout).toBe(`${box.path(FILE)}\n`)
  expect((await box.ok('config set proxy http://ada:hunter2@a.test')).stderr).toContain('credentials in plain text')
  await box.ok('config set idle-timeout 5')
  await box.ok('config unset retries')
  expect((await box.ok('config list')).stdout).toMatch(/^proxy +http:\/\/\*\*\*@a\.test .*^idle_timeout +5 /ms)
})

test.each(['registry.example.com', 'localhost:4873', '10.0.0.1/zig'])(
  '%s is not taken for a new folder',
  async (address) => {
    const app = new Sandbox().folder('app', application())
    expect(await app.fails('publish', 'CONFIG_INVALID', { ZPM_REGISTRY: address })).toContain(
      `Write https://${address}`,
    )
    for (const command of ['config set registry', 'mirror']) await app.fails(`${command} ${address}`, 'CONFIG_INVALID')
    await app.ok(`config set registry ./${address} --project`)
    expect((await app.json('publish')).registry).toBe(app.path(address))
    await app.ok('search app', { ZPM_REGISTRY: address })
  },
)
