import type { ArchiveEntry } from '../archive/index.js'
import { type Limits, ZpmError } from '../core/index.js'
import { type GitCall, runGit, startGit } from './process.js'
import type { GitDownload } from './transport.js'
import { type GitTreeEntry, isSymlink, LISTING_BYTES_PER_ENTRY, tooManyFiles, writeTree } from './tree.js'

async function listTree(commit: string, call: GitCall, limits: Limits): Promise<GitTreeEntry[]> {
  const tooLong = (): Error => tooManyFiles(commit, limits)
  const bound = { maxBytes: limits.max_archive_entries * LISTING_BYTES_PER_ENTRY, tooLong }
  const listing = await runGit(['ls-tree', '-r', '-z', '-l', '--full-tree', commit], call, bound)
  const rows = listing.toString('latin1').split('\0').filter(Boolean)
  if (rows.length > limits.max_archive_entries) throw tooLong()
  return rows.map((row) => {
    const tab = row.indexOf('\t')
    const [mode = '', , id = '', size] = row.slice(0, tab).split(/ +/)
    return { mode, id, size: Number(size) || 0, path: Buffer.from(row.slice(tab + 1), 'latin1') }
  })
}

/** Hands out a stream's bytes in exact amounts. */
function byteReader(stream: AsyncIterable<Buffer>): (count: number) => AsyncGenerator<Buffer> {
  const chunks = stream[Symbol.asyncIterator]()
  let pending: Buffer = Buffer.alloc(0)
  return async function* take(count) {
    for (let left = count; left > 0; ) {
      if (pending.length === 0) {
        const next = await chunks.next()
        if (next.done) throw new ZpmError('GIT_FAILED', 'git stopped before it had given every file')
        pending = next.value
      }
      const piece = pending.subarray(0, left)
      pending = pending.subarray(piece.length)
      left -= piece.length
      yield piece
    }
  }
}

async function collect(pieces: AsyncIterable<Buffer>): Promise<Buffer> {
  const all: Buffer[] = []
  for await (const piece of pieces) all.push(piece)
  return Buffer.concat(all)
}

async function* readBlobs(blobs: readonly GitTreeEntry[], call: GitCall): AsyncGenerator<ArchiveEntry> {
  const git = startGit(['cat-file', '--batch', '--buffer'], {
    ...call,
    input: blobs.map(({ id }) => `${id}\n`).join(''),
  })
  const take = byteReader(git.stdout)
  try {
    for (const blob of blobs) {
      const { id, size, path } = blob
      await collect(take(`${id} blob ${size}\n`.length))
      if (isSymlink(blob)) yield { kind: 'symlink', path, target: await collect(take(size)) }
      else yield { kind: 'file', path, size, content: take(size) }
      await collect(take(1))
    }
  } finally {
    git.stdout.destroy()
  }
}

/** Has the system's git read a commit, and writes it as a tar file inside `folder`. */
export async function exportCommit(
  commit: string,
  folder: string,
  call: GitCall,
  limits: Limits,
): Promise<GitDownload> {
  return writeTree(commit, await listTree(commit, call, limits), (blobs) => readBlobs(blobs, call), folder, limits)
}
