import { expect, test } from 'vitest'
import { withPrivateConfig } from './environment.js'
import { UserGitConfig } from './user-config.js'

function configWith(settings: Record<string, string>, variables = {}): UserGitConfig {
  const env = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: '1', GIT_CONFIG_GLOBAL: '/dev/null', ...variables }
  return new UserGitConfig(
    Object.entries(settings).reduce((all, entry) => withPrivateConfig(all, ...entry), env as NodeJS.ProcessEnv),
  )
}

const FOR_WINDOWS = {
  'http.sslBackend': 'schannel',
  'http.sslCAInfo': 'C:/Program Files/Git/mingw64/etc/ssl/certs/ca-bundle.crt',
  'http.schannelCheckRevoke': 'false',
}

test.each([
  [FOR_WINDOWS, {}, []],
  [{ 'http.sslVerify': 'true' }, { GIT_HTTP_LOW_SPEED_TIME: '9' }, []],
  [{ ...FOR_WINDOWS, 'http.https://b.example.proxy': 'http://proxy.example' }, {}, []],
  [{ ...FOR_WINDOWS, 'http.sslCAInfo': '/company.pem' }, {}, ['https']],
  [{ 'http.sslVerify': 'false' }, {}, ['https']],
  [{}, { GIT_SSL_CAINFO: '/company.pem' }, ['https']],
  [{ ...FOR_WINDOWS, 'http.extraHeader': 'X-Team: a' }, {}, ['http', 'https']],
])('%j and %j need git for %j', (settings, variables, schemes) => {
  const config = configWith(settings, variables)
  expect(['http', 'https'].filter((scheme) => config.changesRequestsTo(`${scheme}://a.example/r`))).toEqual(schemes)
})

test("a server that zpm does not trust is worth a try by Git for Windows, whose list may hold a company's CA", () => {
  expect([configWith(FOR_WINDOWS).hasTlsSettings, configWith({}).hasTlsSettings]).toEqual([true, false])
})
