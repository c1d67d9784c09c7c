import { registerSecret } from '../core/index.js'

export interface BasicLogin {
  username: string
  password: string
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}

/** The credentials written in a URL. The password is masked in all output from here on. */
export function loginIn(url: URL): BasicLogin | undefined {
  if (url.username === '' && url.password === '') return undefined
  const login = { username: percentDecoded(url.username), password: percentDecoded(url.password) }
  registerSecret(url.password)
  registerSecret(login.password)
  return login
}

export function withoutLogin(url: URL): URL {
  return Object.assign(new URL(url), { username: '', password: '' })
}

export function basicAuthorization({ username, password }: BasicLogin): string {
  const encoded = Buffer.from(`${username}:${password}`).toString('base64')
  registerSecret(encoded)
  return `Basic ${encoded}`
}
