import { isHttpUrl, type Reporter, ZpmError } from '../../core/index.js'
import { addressOf } from './addresses.js'
import { type Credential, fromToken, isToken } from './secret.js'

/** Any part of a malformed entry may be the secret, so it is named by its position. */
function malformed(index: number, problem: string): ZpmError {
  return new ZpmError('CONFIG_INVALID', `Entry ${index + 1} of ZPM_AUTH ${problem}`, {
    hint: 'Write it as https://host=token or https://host=user:password, with commas between entries',
  })
}

/** By address. Of two entries for one address the first wins. One without a secret is passed over: a fork's CI has none. */
export function parseAuthVariable(text: string, reporter: Reporter): Map<string, Credential> {
  const credentials = new Map<string, Credential>()
  for (const [index, entry] of text.split(/,|\r?\n/).entries()) {
    if (entry.trim() === '') continue
    const [address = '', ...rest] = entry.trim().split('=')
    const token = rest.join('=').trim()
    if (entry.trim() === '=') {
      reporter.warn(`Entry ${index + 1} of ZPM_AUTH has neither origin nor token, and is ignored`)
      continue
    }
    if (!isHttpUrl(address) || !URL.canParse(address)) throw malformed(index, 'does not start with an http(s) origin')
    const url = new URL(address)
    if (url.username || url.password) throw malformed(index, 'has credentials inside its origin')
    if (rest.length === 0) throw malformed(index, 'has no token')
    if (token === '' || token === ':') {
      reporter.warn(`Entry ${index + 1} of ZPM_AUTH has an empty token, and is ignored`)
      continue
    }
    if (!isToken(token)) throw malformed(index, 'has a space or another character that no token holds')
    const credential = fromToken(token)
    if (!credentials.has(addressOf(url))) credentials.set(addressOf(url), credential)
  }
  return credentials
}
