import { spawn } from 'node:child_process'
import fs from 'node:fs'
import { afterAll, beforeAll, expect, test } from 'vitest'
import {
  application,
  type Folder,
  library,
  outcomeOf,
  Sandbox,
  serve,
  startVerdaccio,
  zpmBin,
} from './support/index.js'

const PASSWORD = 'correct horse'
const LOGINS = 'home/.config/zpm/credentials.json'
const BY_PASSWORD = '--username ada --password-stdin'

let verdaccio: Awaited<ReturnType<typeof startVerdaccio>>
let token: string
beforeAll(async () => {
  verdaccio = await startVerdaccio({ access: '$authenticated' })
  token = await verdaccio.addUser('ada', PASSWORD)
})
afterAll(() => verdaccio.stop())

function login(folder: Folder, flags: string, input: string) {
  const child = spawn(process.execPath, [zpmBin, 'login', ...flags.split(' ')], { cwd: folder.root, env: folder.env })
  child.stdin.on('error', () => {}).end(`${input}\n`)
  return outcomeOf(child)
}

function filesHolding(box: Folder, secret: string) {
  return fs
    .readdirSync(box.root, { recursive: true, encoding: 'utf8' })
    .filter((name) => fs.statSync(box.path(name)).isFile() && box.read(name).includes(secret))
}

test('login, publish, add, whoami and logout on a private registry', async () => {
  const box = new Sandbox({ ZPM_REGISTRY: verdaccio.url })
  expect((await login(box, `${BY_PASSWORD} --file`, 'wrong password')).stderr).toContain('error[UNAUTHORIZED]')
  const entered = await login(box, `${BY_PASSWORD} --file --json`, PASSWORD)
  expect(JSON.parse(entered.stdout)).toMatchObject({ origin: verdaccio.url, username: 'ada', storage: 'file' })
  expect(fs.statSync(box.path(LOGINS)).mode & 0o777).toBe(0o600)
  const saved = JSON.parse(box.read(LOGINS)).logins[verdaccio.url].token
  const app = box.folder('app', application())
  const outcomes = [entered, await box.folder('vec', library('vec')).ok('publish'), await app.ok('add vec')]
  expect((await box.ok('whoami')).stdout).toBe('ada\n')
  expect(JSON.stringify(outcomes)).not.toContain(saved)
  expect(filesHolding(box, saved)).toEqual([LOGINS])
  expect(filesHolding(box, PASSWORD)).toEqual([])
  expect(await box.json('logout')).toMatchObject({ removed: true, revoked: true })
  expect(filesHolding(box, saved)).toEqual([])
  box.goCold(app)
  await app.fails('install', 'UNAUTHORIZED')
})

test('ZPM_AUTH and .netrc serve CI, and a bound scope is asked nowhere else', async () => {
  const other = await serve()
  const box = new Sandbox({ ZPM_REGISTRY: other.url, ZPM_SCOPES: `@acme=${verdaccio.url}` })
  const auth = { ZPM_AUTH: `${verdaccio.url}=${token}` }
  await box.folder('mat', library('mat')).ok('publish --scope acme', auth)
  const app = box.folder('app', application())
  await app.fails('add @acme/absent', 'NOT_FOUND', auth)
  box.write({ 'home/.netrc': `machine ${new URL(verdaccio.url).host} login ada password "${PASSWORD}"\n` })
  await app.ok('add @acme/mat')
  expect(other.requests).toEqual([])
  expect([...filesHolding(box, token), ...filesHolding(box, PASSWORD)]).toEqual(['home/.netrc'])
})

test('a token that a server echoes is neither shown nor cached', async () => {
  const server = await serve()
  const box = new Sandbox({ ZPM_REGISTRY: server.url, ZPM_AUTH: `${server.url}=echoed-token` })
  server.put('*', ({ url, headers }, response) => {
    response.writeHead(url === '/refused' ? 403 : 200).end(JSON.stringify({ error: `Saw ${headers.authorization}` }))
  })
  const outcomes = await Promise.all([box.zpm('info refused --json'), box.zpm('info served')])
  expect(outcomes[0].stderr).toContain('Saw Bearer ***')
  expect(JSON.stringify(outcomes)).not.toContain('echoed-token')
  expect(filesHolding(box, 'echoed-token')).toEqual([])
})

test('no manifest and no redirect directs a password', async () => {
  const [named, redirecting] = [await serve(), await serve()]
  const fields = `.zpm = .{ .registry = "${named.url}", .rewrites = .{ .@"${redirecting.url}" = "${named.url}" } }`
  const app = new Sandbox().folder('app', application({ fields }))
  expect((await login(app, `${BY_PASSWORD} --file`, PASSWORD)).stderr).toContain(`zpm login ${named.url}`)
  redirecting.put('*', (_, response) => response.writeHead(307, { location: named.url }).end())
  expect((await login(app, `${redirecting.url} ${BY_PASSWORD} --file`, PASSWORD)).code).toBe(1)
  expect(redirecting.requests).toHaveLength(1)
  expect(named.requests).toEqual([])
})

test('a token is saved for any origin, and forgotten, without a request', async () => {
  const server = await serve()
  const box = new Sandbox()
  expect((await login(box, `${server.url}/mirror --token-stdin --file`, 'pasted-token')).code).toBe(0)
  expect(filesHolding(box, 'pasted-token')).toEqual([LOGINS])
  expect(await box.json(`logout ${server.url}`)).toMatchObject({ removed: true, revoked: false })
  expect(server.requests).toEqual([])
})

// Elsewhere a sandbox would still reach the user's own keychain.
test.runIf(process.platform === 'linux')('with no keychain, login says so before it sends a password', async () => {
  const server = await serve()
  const { stderr } = await login(new Sandbox(), `${server.url} ${BY_PASSWORD}`, PASSWORD)
  expect(stderr).toMatch(/error\[KEYCHAIN_UNAVAILABLE\].*--file/s)
  expect(server.requests).toEqual([])
})
