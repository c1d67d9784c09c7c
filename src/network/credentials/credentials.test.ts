import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { maskSecrets, resolveSettings, SILENT_REPORTER } from '../../core/index.js'
import { Credentials } from './credentials.js'

function setUp(
  variables: Record<string, string>,
  files: Record<string, string | Buffer> = {},
  insecure: string[] = [],
) {
  const home = fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-credentials-'))
  onTestFinished(() => fs.rmSync(home, { recursive: true }))
  for (const [name, content] of Object.entries(files)) fs.writeFileSync(path.join(home, name), content)
  const env = { HOME: home, USERPROFILE: home, ZPM_CONFIG: path.join(home, 'config.zon'), ...variables }
  const warnings: string[] = []
  const settings = { ...resolveSettings([], env), insecure_origins: insecure }
  const credentials = new Credentials(settings, env, { ...SILENT_REPORTER, warn: (text) => warnings.push(text) })
  return { credentials, warnings, secretFor: async (url: string) => (await credentials.for(new URL(url)))?.password }
}

test('a token is Bearer, user:password is Basic, and both are masked', async () => {
  const { credentials } = setUp({ ZPM_AUTH: 'https://a.test/npm/=dG9rZW4==, https://b.test=ada:pass:word,' })
  expect(await credentials.for(new URL('https://A.test:443/x'))).toEqual({
    authorization: 'Bearer dG9rZW4==',
    username: 'x-access-token',
    password: 'dG9rZW4==',
  })
  const basic = btoa('ada:pass:word')
  expect((await credentials.for(new URL('https://b.test')))?.authorization).toBe(`Basic ${basic}`)
  expect(maskSecrets(`dG9rZW4== pass:word ${basic} ${btoa('x-access-token:dG9rZW4==')}`)).toBe('*** *** *** ***')
})

test.each(['http://a.test', 'https://a.test:8443', 'https://x.a.test', 'https://a.test.b.test', 'ssh://a.test'])(
  'credentials for https://a.test do not go to %s',
  async (url) => {
    const { secretFor } = setUp({ ZPM_AUTH: 'https://a.test=secret' }, { '.netrc': 'machine a.test password other' })
    expect(await secretFor(url)).toBeUndefined()
  },
)

test.each(['http://a.test', 'http://127.0.0.1.a.test', 'http://localhost.a.test:81'])(
  'plain HTTP to %s needs insecure_origins',
  async (origin) => {
    const env = { ZPM_AUTH: `${origin}=secret` }
    const { credentials, secretFor, warnings } = setUp(env, {}, ['http://a.test:82'])
    expect([await secretFor(`${origin}/a`), await secretFor(`${origin}/b`)]).toEqual([undefined, undefined])
    expect(warnings).toEqual([expect.stringMatching(/withheld.*insecure_origins/)])
    expect(credentials.has(new URL(origin))).toBe(true)
    expect(await setUp(env, {}, [origin]).secretFor(origin)).toBe('secret')
  },
)

test.each(['http://localhost:1', 'http://127.0.0.2', 'http://[::1]:1'])('%s is loopback', async (origin) => {
  expect(await setUp({ ZPM_AUTH: `${origin}=secret` }).secretFor(origin)).toBe('secret')
})

test.each(['hunter2', 'hunter2==', 'https://a.test', 'https://a.test=hunter2 x', 'https://u:hunter2@a.test=x'])(
  'ZPM_AUTH=%s is refused without being repeated',
  async (ZPM_AUTH) => {
    await expect(setUp({ ZPM_AUTH }).secretFor('https://a.test')).rejects.toMatchObject({
      code: 'CONFIG_INVALID',
      message: expect.not.stringContaining('hunter2'),
    })
  },
)

test.each(['https://a.test=', 'https://a.test= ', 'https://a.test=:', '='])(
  'the entry %j of ZPM_AUTH, whose secret is unset, is passed over with a warning',
  async (entry) => {
    const { secretFor, warnings } = setUp({ ZPM_AUTH: `${entry},https://b.test=secret` })
    expect([await secretFor('https://a.test'), await secretFor('https://b.test')]).toEqual([undefined, 'secret'])
    expect(warnings).toEqual([expect.stringMatching(/^Entry 1 of ZPM_AUTH .* is ignored$/)])
  },
)

test('ZPM_AUTH comes before a saved login, and that before .netrc', async () => {
  const logins = { 'https://a.test': { token: 'saved' }, 'https://b.test': { token: 'saved' } }
  const { secretFor } = setUp(
    { ZPM_AUTH: 'https://a.test=variable' },
    {
      'credentials.json': JSON.stringify({ format: 1, logins }),
      _netrc: ['a', 'b', 'c'].map((host) => `machine ${host}.test login u password netrc\n`).join(''),
    },
  )
  const found = await Promise.all(['a', 'b', 'c'].map((host) => secretFor(`https://${host}.test`)))
  expect(found).toEqual(['variable', 'saved', 'netrc'])
})

test.each([
  ['{"format":2}', 'newer zpm'],
  ['{"token": hunter2', 'damaged'],
])('the login file %s is refused', async (content, problem) => {
  await expect(setUp({}, { 'credentials.json': content }).secretFor('https://a.test')).rejects.toThrow(problem)
})

test('a .netrc password in a legacy code page is not guessed at', async () => {
  const { secretFor, warnings } = setUp({}, { '.netrc': Buffer.from('machine a.test login u password é', 'latin1') })
  expect(await secretFor('https://a.test')).toBeUndefined()
  expect(warnings).toEqual([expect.stringContaining('not UTF-8')])
})

const NETRC = `# machine d.test login no password no
machine A.test
  login ada
  password #first # a comment
macdef init
machine d.test login no password no

machine a.test:8443 login ada password "two \\"words\\""
machine c.test login ada
default login anyone password everywhere
`

test.each([
  ['UTF-8', Buffer.from(NETRC)],
  ['a byte order mark and CRLF', Buffer.from(`\ufeff${NETRC.replaceAll('\n', '\r\n')}`)],
  ['UTF-16', Buffer.from(`\ufeff${NETRC}`, 'utf16le')],
])('.netrc with %s', async (_, content) => {
  const { secretFor } = setUp({}, { '.netrc': content })
  const hosts = ['a.test', 'a.test:8443', 'c.test', 'd.test']
  const found = await Promise.all(hosts.map((host) => secretFor(`https://${host}`)))
  expect(found).toEqual(['#first', 'two "words"', undefined, undefined])
})

const savedLogins = (logins: Record<string, string>) => {
  const entries = Object.entries(logins).map(([address, token]) => [address, { token }])
  return { 'credentials.json': JSON.stringify({ format: 1, logins: Object.fromEntries(entries) }) }
}

test.each([
  ['/npm/1/vec', 'one'],
  ['/npm/12/vec', 'twelve'],
  ['/npm/123', 'npm'],
  ['/o%2fr.git/info/refs', 'repository'],
  ['/elsewhere', 'one'],
])('the longest path prefix serves %s, and else the first entry', async (route, secret) => {
  const logins = {
    'https://a.test/npm/1': 'one',
    'https://a.test/npm': 'npm',
    'https://a.test/npm/12': 'twelve',
    'https://a.test/o%2Fr': 'repository',
  }
  const ZPM_AUTH = Object.entries(logins).map((entry) => entry.join('/='))
  expect(await setUp({ ZPM_AUTH: ZPM_AUTH.join() }).secretFor(`https://a.test${route}`)).toBe(secret)
  expect(await setUp({}, savedLogins(logins)).secretFor(`https://a.test${route}`)).toBe(secret)
})

test("a login for a path comes before ZPM_AUTH's entry for another, and one for the origin does not", async () => {
  const files = savedLogins({ 'https://a.test': 'origin', 'https://a.test/two': 'two' })
  const { secretFor } = setUp({ ZPM_AUTH: 'https://a.test/one=one' }, files)
  expect([await secretFor('https://a.test/two/x'), await secretFor('https://a.test/x')]).toEqual(['two', 'one'])
})

test("GitHub's API gets the site's token for a repository, unless it has its own", async () => {
  const site = 'https://github.com/a=first,https://github.com/o=site'
  const asset = 'https://api.github.com/repos/o/r/releases/assets/1'
  expect(await setUp({ ZPM_AUTH: site }).secretFor(asset)).toBe('site')
  expect(await setUp({ ZPM_AUTH: site }).secretFor('https://api.github.com/user')).toBeUndefined()
  expect(await setUp({ ZPM_AUTH: `${site},https://api.github.com=api` }).secretFor(asset)).toBe('api')
})
