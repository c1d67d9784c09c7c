import { redact, type Transfer, ZpmError } from '../core/index.js'

export interface RemoteRefs {
  /** Full ref name to commit, annotated tags peeled. Includes `HEAD`. */
  commits: Map<string, string>
  defaultBranch: string | undefined
}

export interface GitDownload {
  file: string
  submodules: string[]
}

/** One way to talk to repositories. Each `folder` is empty, and the transport's to fill. */
export interface GitTransport {
  /** `HEAD`, branches and tags, or else the ref with this full name. */
  refs(repository: string, only?: string): Promise<RemoteRefs>
  /** The text that `History` reads. Only commits are fetched, where the server allows that. */
  log(repository: string, folder: string, refs: RemoteRefs): Promise<Buffer>
  /** Fetches one commit, and writes it as a tar file. `retries` takes the place of the setting. */
  download(
    repository: string,
    commit: string,
    folder: string,
    transfer: Transfer,
    retries?: number,
  ): Promise<GitDownload>
}

export function isCommitId(text: string): boolean {
  return /^([0-9a-f]{40}|[0-9a-f]{64})$/i.test(text)
}

export function noSuchCommit(repository: string, commit: string, cause?: unknown): ZpmError {
  const hint = 'Its history may have been rewritten. Pin a commit that it has'
  return new ZpmError('NOT_FOUND', `${redact(repository)} has no commit ${commit}`, { hint, cause })
}
