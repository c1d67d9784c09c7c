import { maskSecrets, ZpmError } from '../core/index.js'
import { type HttpReply, statusError } from '../network/index.js'

/** The registry's own words. Most put them under `error`, and GitLab under `message`. */
export function reasonIn(reply: HttpReply): string {
  const text = maskSecrets(reply.body.toString()).slice(0, 2000)
  return (/"error"\s*:\s*"([^"]{1,300})/.exec(text) ?? /"message"\s*:\s*"([^"]{1,300})/.exec(text))?.[1] ?? ''
}

/** What a registry said when it refused, with the next step for that status. `hints` are the request's own. */
export function refusal(reply: HttpReply, location: string, hints: Record<number, string> = {}): ZpmError {
  const { code, message, hint } = statusError(reply.status)
  const detail = reply.redirectsTo === undefined ? reasonIn(reply) : `it redirects to ${reply.redirectsTo}`
  const steps: Record<number, string> = {
    401: `The credentials are missing or wrong. Run \`zpm login ${location}\`, or set ZPM_AUTH`,
    403: `Check that your token may do this, or run \`zpm login ${location}\``,
    413: "Leave large files out of .paths, or raise the registry's size limit",
    ...hints,
  }
  return new ZpmError(code, `The registry ${location} answered ${message}${detail ? `: ${detail}` : ''}`, {
    hint: steps[reply.status] ?? hint ?? "Check the registry's address",
  })
}

/** GitLab answers so for every name that it does not have, and anyone may hold that name at the other end. */
export function forwarded(location: string, name: string, origin: string, allowed: readonly string[]): ZpmError {
  const allow = `zpm config set metadata_origins ${[...allowed, origin].join(',')}`
  return new ZpmError('NOT_FOUND', `The registry ${location} does not answer for ${name}, but redirects to ${origin}`, {
    hint: `Check the name, and that your token may read it. Only if you trust every package at that origin, run \`${allow}\``,
  })
}

/** The registry does not take a package of this name, and has stored nothing. */
export class NameRefused extends ZpmError {}
