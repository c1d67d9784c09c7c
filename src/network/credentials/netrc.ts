import path from 'node:path'
import {
  asUtf8,
  type Environment,
  homeFolder,
  type Reporter,
  readIfPresent,
  systemCode,
  toZpmError,
} from '../../core/index.js'
import { type Credential, fromPassword, fromToken, isToken } from './secret.js'
import { isLoopback } from './transport.js'

export interface NetrcMachine {
  hostname: string
  port: number | undefined
  credential: Credential
}

const FIELDS = ['login', 'password', 'account']
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' }

function decode(bytes: Buffer): string {
  return new TextDecoder().decode(asUtf8(bytes))
}

/** The fields of each `machine`. Quotes are as in curl; `#` starts a comment only where a keyword is due. */
function entriesOf(text: string): Map<string, string>[] {
  const entries: Map<string, string>[] = []
  let entry = new Map<string, string>()
  let awaited: string | undefined
  let inMacro = false
  for (const line of text.split(/\r\n?|\n/)) {
    inMacro &&= line.trim() !== ''
    if (inMacro) continue
    for (const [word, quoted] of line.matchAll(/"((?:[^"\\]|\\.)*)"|\S+/g)) {
      const keyword = word.toLowerCase()
      if (awaited !== undefined) {
        entry.set(awaited, quoted?.replace(/\\(.)/g, (_, letter: string) => ESCAPES[letter] ?? letter) ?? word)
        awaited = undefined
      } else if (keyword === 'macdef' || word.startsWith('#')) {
        inMacro = keyword === 'macdef'
        break
      } else if (keyword === 'machine') {
        entry = new Map()
        entries.push(entry)
        awaited = keyword
      } else if (keyword === 'default') entry = new Map()
      else if (FIELDS.includes(keyword)) awaited = keyword
    }
  }
  return entries
}

function parseNetrc(bytes: Buffer, file: string, reporter: Reporter): NetrcMachine[] {
  return entriesOf(decode(bytes)).flatMap((entry) => {
    const [name = '', login, password] = ['machine', 'login', 'password'].map((field) => entry.get(field))
    const address = `https://${name === '::1' ? '[::1]' : name}`
    if (password === undefined || /[/@]/.test(name) || !URL.canParse(address)) return []
    if (/[\p{Cc}\ufffd]/u.test(`${login}${password}`) || (login === undefined && !isToken(password))) {
      reporter.warn(
        `${file}: the entry for ${name} is ignored. It is not UTF-8, or has a character that cannot be sent`,
      )
      return []
    }
    const port = /:(\d+)$/.exec(address)?.[1]
    return {
      hostname: new URL(address).hostname,
      port: port === undefined ? undefined : Number(port),
      credential: login === undefined ? fromToken(password) : fromPassword(login, password),
    }
  })
}

/** The file belongs to other programs too, so one that cannot be read does not stop public downloads. */
export function readNetrc(env: Environment, reporter: Reporter): NetrcMachine[] {
  const files = env.NETRC ? [env.NETRC] : ['.netrc', '_netrc'].map((name) => path.join(homeFolder(env), name))
  for (const file of files) {
    try {
      const bytes = readIfPresent(file)
      if (bytes !== undefined) return parseNetrc(bytes, file, reporter)
    } catch (error) {
      if (systemCode(error) === undefined) throw error
      reporter.warn(`${file} is ignored. ${toZpmError(error).message}`)
    }
  }
  return []
}

/** A machine without a port stands for the scheme's own port, and on loopback for every port. */
export function findMachine(machines: readonly NetrcMachine[], url: URL): NetrcMachine | undefined {
  const named = machines.filter(({ hostname }) => hostname === url.hostname)
  const wanted = Number(url.port || (url.protocol === 'https:' ? 443 : 80))
  const exact = named.find(({ port }) => port === wanted)
  return exact ?? (url.port === '' || isLoopback(url) ? named.find(({ port }) => port === undefined) : undefined)
}
