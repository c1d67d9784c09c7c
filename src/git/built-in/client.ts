import fs from 'node:fs'
import path from 'node:path'
import type { ArchiveEntry } from '../../archive/index.js'
import { hasCode, type Limits, limitExceeded, memoized, redact, type Transfer, ZpmError } from '../../core/index.js'
import { type HttpClient, type Network, offlineError, RateLimited } from '../../network/index.js'
import { AnonymousLimit } from '../faults.js'
import { type GitDownload, type GitTransport, isCommitId, noSuchCommit, type RemoteRefs } from '../transport.js'
import { type GitTreeEntry, isSymlink, writeTree } from '../tree.js'
import { listCommit, logLine } from './commits.js'
import { badReply, RequestDeclined } from './faults.js'
import { ObjectFile } from './objects.js'
import { unpack, type Wanted } from './pack.js'
import { declined, LENGTH_DIGITS, lineOf } from './packets.js'
import { Session } from './session.js'

/** The first byte of each packet of a pack says what it carries. */
const PACK_BAND = 1
const ERROR_BAND = 3
const SHA1_DIGITS = 40

/** Lets a failed guess pass, unless asking the server first could not help. */
function passIfGuessFailed(error: unknown): undefined {
  if (error instanceof AnonymousLimit || error instanceof RateLimited) throw error
  if (error instanceof ZpmError && !hasCode(error, 'LIMIT_EXCEEDED', 'FILE_SYSTEM', 'TLS_FAILED')) return undefined
  throw error
}

function parseRefs(lines: readonly string[]): RemoteRefs {
  const refs: RemoteRefs = { commits: new Map(), defaultBranch: undefined }
  for (const line of lines) {
    const [id = '', name = '', ...attributes] = line.split(' ')
    const after = (prefix: string): string | undefined =>
      attributes.find((attribute) => attribute.startsWith(prefix))?.slice(prefix.length)
    const commit = after('peeled:') ?? id
    if (isCommitId(commit)) refs.commits.set(name, commit)
    if (name === 'HEAD') refs.defaultBranch = after('symref-target:refs/heads/')
  }
  return refs
}

async function savePack(
  packets: AsyncIterable<Buffer>,
  file: string,
  limits: Limits,
  transfer?: Transfer,
): Promise<void> {
  const descriptor = fs.openSync(file, 'w')
  try {
    let isInPack = false
    let bytes = 0
    for await (const data of packets) {
      bytes += LENGTH_DIGITS + data.length
      if (bytes > limits.max_unpacked_bytes) throw limitExceeded(limits, 'max_unpacked_bytes', "The git server's reply")
      if (!isInPack) isInPack = lineOf(data) === 'packfile'
      else if (data[0] === PACK_BAND) fs.writeFileSync(descriptor, data.subarray(1))
      else if (data[0] === ERROR_BAND) throw declined(data.subarray(1))
      transfer?.progress(bytes)
    }
    if (!isInPack) throw badReply('holds no pack')
  } finally {
    fs.closeSync(descriptor)
  }
}

function* readBlobs(blobs: readonly GitTreeEntry[], objects: ObjectFile): Generator<ArchiveEntry> {
  for (const blob of blobs) {
    const content = objects.read(objects.require(blob.id, 'blob'))
    if (isSymlink(blob)) yield { kind: 'symlink', path: blob.path, target: content }
    else yield { kind: 'file', path: blob.path, size: blob.size, content }
  }
}

const wantsFor = ({ commits }: RemoteRefs): string[] => [...new Set(commits.values())].map((id) => `want ${id}`)

/** Talks to http(s) repositories with no git on the machine. */
export class BuiltInGit implements GitTransport {
  private readonly sessions = new Map<string, Promise<Session>>()

  constructor(
    private readonly network: Network,
    private readonly http: HttpClient,
  ) {}

  async refs(repository: string, only?: string): Promise<RemoteRefs> {
    const session = await this.session(repository)
    return parseRefs(await session.listRefs(only === undefined ? ['HEAD', 'refs/heads/', 'refs/tags/'] : [only]))
  }

  async log(repository: string, folder: string, refs: RemoteRefs): Promise<Buffer> {
    const { settings } = this.network
    const session = await this.session(repository)
    const wants = wantsFor(refs)
    if (wants.length === 0) return Buffer.alloc(0)
    const filter = session.canFetchWith('filter') ? ['filter tree:0'] : []
    const pack = await this.fetchPack(session, [...wants, ...filter], folder)
    return this.withObjects(session, pack, 'commits', async (objects) => {
      const commits = [...objects.byId.values()]
      const log = Buffer.from(commits.map((commit) => logLine(commit, objects)).join(''))
      if (log.length <= settings.max_reply_bytes) return log
      throw limitExceeded(settings, 'max_reply_bytes', `The history of ${redact(repository)}`)
    })
  }

  async download(
    repository: string,
    commit: string,
    folder: string,
    transfer: Transfer,
    retries?: number,
  ): Promise<GitDownload> {
    const fetch = (session: Session, args: string[]): Promise<string> =>
      this.fetchPack(session, args, folder, transfer, retries)
    const guess = this.assumedSession(repository, commit)
    const guessed = guess && (await fetch(guess, [`want ${commit}`, 'deepen 1']).catch(passIfGuessFailed))
    if (guess && guessed) return this.readCommit(guess, guessed, { repository, commit, folder })
    const session = await this.session(repository, retries)
    if ((commit.length === 64) !== (session.objectFormat === 'sha256')) throw noSuchCommit(repository, commit)
    const depth = session.canFetchWith('shallow') ? ['deepen 1'] : []
    const pack = await fetch(session, [`want ${commit}`, ...depth]).catch(async (error) => {
      if (!(error instanceof RequestDeclined)) throw error
      // Some servers give no commit that is not the tip of a ref.
      const wants = wantsFor(await this.refs(repository))
      if (wants.length === 0) throw noSuchCommit(repository, commit, error)
      return fetch(session, wants)
    })
    return this.readCommit(session, pack, { repository, commit, folder })
  }

  /** Undefined where the server has been asked already, or where the guess is unlikely to hold. */
  private assumedSession(repository: string, commit: string): Session | undefined {
    const { network } = this
    if (network.settings.offline || this.sessions.has(repository) || commit.length !== SHA1_DIGITS) return undefined
    return Session.assume(repository, network, this.http)
  }

  private readCommit(
    session: Session,
    pack: string,
    wanted: { repository: string; commit: string; folder: string },
  ): Promise<GitDownload> {
    const [{ repository, commit, folder }, { settings }] = [wanted, this.network]
    return this.withObjects(session, pack, 'all', (objects) => {
      if (!objects.byId.has(commit)) throw noSuchCommit(repository, commit)
      const entries = listCommit(commit, objects, settings)
      return writeTree(commit, entries, (blobs) => readBlobs(blobs, objects), folder, settings)
    })
  }

  private async session(repository: string, retries?: number): Promise<Session> {
    const { network, sessions } = this
    if (network.settings.offline) throw offlineError(repository)
    return memoized(sessions, repository, () =>
      Session.open(repository, network, this.http, retries).catch((error: unknown) => {
        sessions.delete(repository)
        throw error
      }),
    )
  }

  private async fetchPack(
    session: Session,
    args: string[],
    folder: string,
    transfer?: Transfer,
    retries?: number,
  ): Promise<string> {
    const file = path.join(folder, 'pack')
    await session.command(
      'fetch',
      ['ofs-delta', 'no-progress', ...args, 'done'],
      (packets) => savePack(packets, file, this.network.settings, transfer),
      retries,
    )
    return file
  }

  private async withObjects<T>(
    session: Session,
    pack: string,
    wanted: Wanted,
    use: (objects: ObjectFile) => Promise<T>,
  ): Promise<T> {
    const { settings, signal } = this.network
    const objects = new ObjectFile(`${pack}.objects`, session.objectFormat)
    try {
      await unpack(pack, wanted, objects, settings, signal)
      return await use(objects)
    } finally {
      objects.close()
    }
  }
}
