import { isHttpUrl, ZpmError } from '../core/index.js'
import {
  type BasicLogin,
  basicAuthorization,
  loginIn,
  type Network,
  proxyWouldExposeToken,
  withoutLogin,
} from '../network/index.js'
import { type GitSetup, withPrivateConfig } from './environment.js'
import type { UserGitConfig } from './user-config.js'

/** printf is built into the shell, so the values reach no program's arguments. */
const CREDENTIAL_HELPER = `!f() { test "$1" != get || printf 'username=%s\\npassword=%s\\n' "$ZPM_GIT_USERNAME" "$ZPM_GIT_PASSWORD"; }; f`

function withLogin(setup: GitSetup, origin: string, { username, password }: BasicLogin): GitSetup {
  if (/[\0\r\n]/.test(username + password)) {
    throw new ZpmError('UNAUTHORIZED', `The credentials for ${origin} hold a line break or a null byte`, {
      hint: 'Correct them: git cannot take these characters',
    })
  }
  const key = `credential.${origin}.helper`
  return {
    // The empty value turns off the user's helpers, or git would ask them to save the token.
    config: [...setup.config, `${key}=`, `${key}=${CREDENTIAL_HELPER}`],
    env: { ...setup.env, ZPM_GIT_USERNAME: username, ZPM_GIT_PASSWORD: password },
  }
}

/** The logins that zpm has for an http(s) repository, in the order to try them. */
export async function loginsFor(url: URL, network: Network): Promise<BasicLogin[]> {
  const written = loginIn(url)
  if (written?.password) return [written]
  const stored = proxyWouldExposeToken(url, network) ? undefined : await network.credentials.for(url)
  // A name with no password is either a token, or says which account the helpers should give.
  return [written, stored].filter((login) => login !== undefined)
}

/**
 * Has git send zpm's login without being asked for one. Undefined if there is none. Git would carry such a header on to
 * the origin that a redirect names, so it follows none.
 */
export async function unaskedLogin(url: URL, setup: GitSetup, network: Network): Promise<GitSetup | undefined> {
  const login = (await loginsFor(url, network)).at(-1)
  if (login === undefined) return undefined
  const entries = [
    ['followRedirects', 'false'],
    ['extraHeader', `Authorization: ${basicAuthorization(login)}`],
  ] as const
  const { href } = withoutLogin(url)
  const env = entries.reduce((all, [key, value]) => withPrivateConfig(all, `http.${href}.${key}`, value), setup.env)
  return { ...setup, env }
}

/**
 * The ways to log in to a repository, in the order to try them. The user's own helpers come last, because zpm's token
 * may be meant for a registry on the same origin.
 */
export async function loginSetups(
  url: URL,
  setup: GitSetup,
  network: Network,
  userConfig: UserGitConfig,
): Promise<GitSetup[]> {
  if (!isHttpUrl(url.href)) return [setup]
  const written = loginIn(url)
  const { href } = withoutLogin(url)
  const logins = (await loginsFor(url, network)).map((login) => {
    // Such a header would be sent in place of the login.
    const hasOwnHeader = /^authorization:/i.test(userConfig.get('--get-urlmatch', 'http.extraHeader', href))
    const env = hasOwnHeader ? withPrivateConfig(setup.env, `http.${href}.extraHeader`, '') : setup.env
    return withLogin({ ...setup, env }, url.origin, login)
  })
  if (written?.password) return logins
  const env = written ? withPrivateConfig(setup.env, `credential.${url.origin}.username`, written.username) : setup.env
  return [...logins, { ...setup, env }]
}
