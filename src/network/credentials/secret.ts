import { registerSecret } from '../../core/index.js'

export interface Credential {
  /** The value of the HTTP header. */
  authorization: string
  /** With `password`, for git, which speaks only Basic. */
  username: string
  password: string
}

/** Git hosts look only at the token, but need some user name beside it. */
const TOKEN_USER = 'x-access-token'

/** Whether `text` can be sent: a bare token goes into a header as it is, `user:password` is encoded first. */
export function isToken(text: string): boolean {
  return text.includes(':') ? !/\p{Cc}/u.test(text) : /^[!-~]+$/.test(text)
}

/** Also has every form in which the password travels masked in output. */
export function fromPassword(username: string, password: string): Credential {
  const basic = Buffer.from(`${username}:${password}`).toString('base64')
  // Some hosts take a token as the user name, with no password.
  const secret = password || username
  for (const form of [basic, secret, encodeURIComponent(secret), JSON.stringify(secret).slice(1, -1)]) {
    registerSecret(form)
  }
  return { authorization: `Basic ${basic}`, username, password }
}

/** Bearer, or Basic for `user:password`. A token that a registry issued to `username` is Bearer whatever it holds. */
export function fromToken(token: string, username?: string): Credential {
  const colon = token.indexOf(':')
  if (colon !== -1 && username === undefined) return fromPassword(token.slice(0, colon), token.slice(colon + 1))
  return { ...fromPassword(username ?? TOKEN_USER, token), authorization: `Bearer ${token}` }
}
