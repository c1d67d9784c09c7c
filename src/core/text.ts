/** Not localeCompare: its order differs between machines. */
export function byCodeUnit(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0
}

export function plural(count: number, noun: string, nouns = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : nouns}`
}

export function formatBytes(bytes: number): string {
  const units = ['B', 'kB', 'MB', 'GB', 'TB']
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(1, bytes)) / 3))
  return `${(bytes / 1000 ** power).toFixed(power === 0 ? 0 : 1)} ${units[power]}`
}

/** Spells out control and text-direction characters, so that text from a package cannot drive a terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, (character) => {
    const code = character.charCodeAt(0)
    return code > 0xff ? `\\u{${code.toString(16)}}` : `\\x${code.toString(16).padStart(2, '0')}`
  })
}

/** As `printable`, for JSON text, in which only the first 32 control characters are spelled out already. */
export function printableJson(json: string): string {
  return json.replace(/[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g, (character) => {
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
  })
}

/** Marks where something was taken out of a URL. Such a URL is for reading and comparing, never for fetching. */
export const REDACTED = '***'

const secrets = new Set<string>()

/** From now on `maskSecrets` hides this text, even where a server has echoed it. A very short one would mask too much. */
export function registerSecret(secret: string): void {
  if (secret.length >= 6) secrets.add(secret)
}

export function maskSecrets(text: string): string {
  return [...secrets].reduce((masked, secret) => masked.replaceAll(secret, REDACTED), text)
}

/** Masks the credentials in any URL within `text`. An ssh user name is no secret and stays. */
export function redact(text: string): string {
  return text
    .replace(/((?:https?|socks\w{0,2}):\/\/)[^\s/?#"]+@/gi, `$1${REDACTED}@`)
    .replace(/(ssh:\/\/[^\s/:@"]+:)[^\s/@"]+@/gi, `$1${REDACTED}@`)
    .replace(
      /([?&](?:[\w-]{0,40}(?:token|secret|password|signature|credential|key)|sig|auth)=)[^\s&#"]+/gi,
      `$1${REDACTED}`,
    )
}

export function listSome(items: readonly string[], most = 8): string {
  return items.length > most ? `${items.slice(0, most).join(', ')} and ${items.length - most} more` : items.join(', ')
}

/** Says whose `subject` it is, where that is a member of a workspace. `member` is its folder from the root. */
export function inMember(subject: string, member: string | undefined): string {
  return member === undefined ? subject : `${subject} in ${member === '.' ? 'the root' : member}`
}

/** The words before `--`. What follows it is never a flag of zpm's or Zig's. */
export function beforeSeparator(words: readonly string[]): readonly string[] {
  return words.includes('--') ? words.slice(0, words.indexOf('--')) : words
}

/** Such as `2026-04-15`, from a time in milliseconds. */
export function dayOf(time: number | undefined): string | null {
  const date = new Date(time ?? Number.NaN)
  return Number.isNaN(date.getTime()) ? null : date.toISOString().slice(0, 10)
}
