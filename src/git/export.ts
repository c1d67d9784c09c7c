import { type ArchiveEntry, writeArchive } from '../archive/index.js'
import { type Limits, limitExceeded, ZpmError } from '../core/index.js'
import { type GitCall, runGit, startGit } from './process.js'

interface GitTreeEntry {
  mode: string
  id: string
  size: number
  path: Buffer
}

const SUBMODULE = '160000'
const SYMLINK = '120000'

async function listTree(commit: string, call: GitCall, limits: Limits): Promise<GitTreeEntry[]> {
  const tooLong = (): Error => limitExceeded(limits, 'max_archive_entries', `The number of files in commit ${commit}`)
  const bound = { maxBytes: limits.max_archive_entries * 300, tooLong }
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
    for (const { mode, id, size, path } of blobs) {
      await collect(take(`${id} blob ${size}\n`.length))
      if (mode === SYMLINK && size < 4096) yield { kind: 'symlink', path, target: await collect(take(size)) }
      else yield { kind: 'file', path, size, content: take(size) }
      await collect(take(1))
    }
  } finally {
    git.stdout.destroy()
  }
}

/**
 * Writes a commit as a tar file, from its raw blobs as Zig reads them: `git archive` and a checkout would apply
 * `.gitattributes`, and hash differently. Returns the paths of its submodules.
 */
export async function exportCommit(commit: string, file: string, call: GitCall, limits: Limits): Promise<string[]> {
  const entries = await listTree(commit, call, limits)
  const blobs = entries.filter(({ mode }) => mode !== SUBMODULE)
  if (blobs.reduce((sum, { size }) => sum + size, 0) > limits.max_unpacked_bytes) {
    throw limitExceeded(limits, 'max_unpacked_bytes', `The size of commit ${commit}`)
  }
  await writeArchive(file, readBlobs(blobs, call), { root: 'package', gzip: false })
  return entries.filter(({ mode }) => mode === SUBMODULE).map(({ path }) => path.toString())
}
