import { ZpmError } from '../../core/index.js'

/** The built-in client cannot do this, and the system's git may. */
export class NeedsSystemGit extends ZpmError {}

/** The server understood a request, and declined it. */
export class RequestDeclined extends NeedsSystemGit {}

/** The server showed the repository to a client with no login, and then asked for one. */
export class PublicButLimited extends ZpmError {}

export const INSTALL_GIT_HINT = 'Check the URL. If it is right, install git, which can talk to more servers'

export function badReply(problem: string, cause?: unknown): NeedsSystemGit {
  return new NeedsSystemGit('GIT_FAILED', `The git server's reply ${problem}`, { hint: INSTALL_GIT_HINT, cause })
}
