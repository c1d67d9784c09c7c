import { type ErrorCode, hasCode, isHttpUrl, ZpmError } from '../core/index.js'
import {
  CONNECTION_HINT,
  IDLE_HINT,
  limitHint,
  PROXY_HINT,
  RateLimited,
  SERVER_HINT,
  TLS_HINTS,
  TransientError,
} from '../network/index.js'

/** Some servers give no shallow history, or no commit that is not the tip of a ref. */
export const NEEDS_FULL_FETCH = /shallow|unadvertised|not our ref|remote ref/

/** How GitHub and others word an `ERR` line that turns away a client with no token. */
export const LIMITS_ANONYMOUS = /limit.*(unauthenticated|anonymous)|(unauthenticated|anonymous).*limit|rate.?limit/i

/** The server declines in git's own protocol. That asks for no login, so git would offer none. */
export class AnonymousLimit extends ZpmError {
  constructor(message: string, url?: string) {
    super('UNAUTHORIZED', message, { hint: limitHint(url) })
  }
}

type Rule = [words: RegExp, code: ErrorCode, hint: string, transient?: true]

/** The first that matches wins. The words are those of git, ssh, and curl with each of its TLS libraries. */
function rulesFor(url: URL, proxied: boolean): Rule[] {
  const login =
    url.protocol === 'ssh:'
      ? 'load a key that may read it into your ssh agent (`ssh-add -l` lists them)'
      : `run \`zpm login ${url.origin}\`, set ZPM_AUTH, or set up a git credential helper`
  const missing = url.protocol === 'file:' ? '' : `. A private repository looks missing too: for that, ${login}`
  const unreachable = /(Failed|Couldn't|Could not) (to )?connect|Connection refused|No route to host|is unreachable/i
  return [
    [/dubious ownership|unsafe repository/, 'GIT_FAILED', "If you trust its owner, add it to git's safe.directory"],
    [/transport .* not allowed/, 'GIT_FAILED', "Allow it in git's protocol.<name>.allow, or in GIT_ALLOW_PROTOCOL"],
    [/fsck error/, 'GIT_FAILED', 'Your git checks objects (fsckObjects). If you trust these, set fetch.fsck.<msg-id>'],
    [/(response|code|error:) 407|rejected by the SOCKS5/i, 'PROXY_FAILED', "Check the login in the proxy's URL"],
    [/tunnel failed, response (5|429)|code 5\d\d from proxy/i, 'PROXY_FAILED', PROXY_HINT, true],
    [/resolve proxy|tunnel failed|from proxy after CONNECT|Proxy CONNECT|SOCKS5/i, 'PROXY_FAILED', PROXY_HINT],
    [/Host key verification failed/i, 'UNAUTHORIZED', `Check the key of ${url.host}, and add it to ~/.ssh/known_hosts`],
    [
      /Authentication failed|could not read (Username|Password)|Permission denied( \(|, please)|Access denied|error: 40[13]/i,
      'UNAUTHORIZED',
      `To get access, ${login}`,
    ],
    [
      /repository.* not found|not appear to be a git repository|could not be found|error: 4(04|10)/i,
      'NOT_FOUND',
      `Check the URL${missing}`,
    ],
    [/certificate.*(expired|not yet valid)/i, 'TLS_FAILED', TLS_HINTS.date],
    [/certificate subject name|principal name is incorrect/i, 'TLS_FAILED', TLS_HINTS.name],
    // With GnuTLS, curl has one message for a wrong issuer and a wrong date.
    [/certificate verification failed/i, 'TLS_FAILED', `${TLS_HINTS.issuer}. Otherwise check its dates`],
    [/SSL certificate|certificate chain|certificate verify/i, 'TLS_FAILED', TLS_HINTS.issuer],
    [/Could not resolve host/i, 'FETCH_FAILED', CONNECTION_HINT],
    [unreachable, proxied ? 'PROXY_FAILED' : 'FETCH_FAILED', proxied ? PROXY_HINT : CONNECTION_HINT, true],
    [/too slow|timed out|not responding/i, 'FETCH_FAILED', IDLE_HINT, true],
    [/(error:|HTTP) (408|5\d\d)/, 'FETCH_FAILED', SERVER_HINT, true],
    [
      /Connection (was )?(reset|closed)|Empty reply|transfer closed|early EOF|hung up|unexpected disconnect|RPC failed|(Recv|Send) failure|non-properly terminated|SSL_ERROR_SYSCALL|Broken pipe/i,
      'FETCH_FAILED',
      CONNECTION_HINT,
      true,
    ],
    [/handshake|SSL routines|SSL connect/i, 'TLS_FAILED', TLS_HINTS.handshake],
  ]
}

/** Gives the failure of a git command that contacted `url` a code and a hint, where git's words allow. */
export function gitError(cause: unknown, url: URL, proxied: boolean): unknown {
  if (!hasCode(cause, 'GIT_FAILED') || cause.hint !== undefined) return cause
  const words = gitWords(cause)
  if (NEEDS_FULL_FETCH.test(words) || /No space left|quota exceeded|File too large/i.test(words)) return cause
  if (isHttpUrl(url.href)) {
    if (/(error:|HTTP) 429/.test(words))
      return new RateLimited('FETCH_FAILED', cause.message, { hint: limitHint(url.href), cause })
    if (LIMITS_ANONYMOUS.test(words)) return new AnonymousLimit(cause.message, url.href)
  }
  const rule = rulesFor(url, proxied).find(([pattern]) => pattern.test(words))
  if (rule === undefined) return cause
  const [, code, hint, transient] = rule
  return new (transient && url.protocol !== 'file:' ? TransientError : ZpmError)(code, cause.message, { hint, cause })
}

/** Git's message without its quoted URLs and paths, whose words could match a pattern by accident. */
export function gitWords(error: ZpmError): string {
  return error.message.replace(/(?<=\s)'[^'\s]*'/g, "''")
}
