import type { Limits } from '../../core/index.js'
import { SUBJECT_LENGTH } from '../history.js'
import { type GitTreeEntry, LISTING_BYTES_PER_ENTRY, SUBMODULE, tooManyFiles } from '../tree.js'
import { badReply } from './faults.js'
import type { GitObject, ObjectFile } from './objects.js'

const TYPE_BITS = 0o170000
const FOLDER = '40000'

/** The headers of a commit or a tag, and its message. */
function parse(content: Buffer): { values: (name: string) => string[]; message: Buffer } {
  const blank = content.indexOf('\n\n')
  const end = blank === -1 ? content.length : blank
  const lines = content.toString('latin1', 0, end).split('\n')
  return {
    values: (name) => lines.filter((line) => line.startsWith(`${name} `)).map((line) => line.slice(name.length + 1)),
    message: content.subarray(end + 2),
  }
}

function decoded(message: Buffer, encoding: string | undefined): string {
  try {
    return encoding === undefined ? message.toString() : new TextDecoder(encoding).decode(message)
  } catch {
    return message.toString()
  }
}

/** A commit as `git log` prints it with `LOG_FORMAT`. */
export function logLine(commit: GitObject, objects: ObjectFile): string {
  const { values, message } = parse(objects.read(commit))
  const seconds = /> (\d+) \S+$/.exec(values('committer')[0] ?? '')?.[1] ?? '0'
  const lines = decoded(message, values('encoding')[0]).trimStart().split('\n', SUBJECT_LENGTH)
  const paragraph = [...lines.map((line) => line.trimEnd()), '']
  const subject = paragraph.slice(0, paragraph.indexOf('')).join(' ')
  const short = subject.length > SUBJECT_LENGTH ? `${subject.slice(0, SUBJECT_LENGTH - 2)}..` : subject
  return `${commit.id} ${seconds} ${values('parent').join(' ')}\t${short}\n`
}

/** `id` names a commit, or an annotated tag of one. */
function rootTreeOf(id: string, objects: ObjectFile): string {
  const header = (object: GitObject, name: string): string => parse(objects.read(object)).values(name)[0] ?? ''
  let commit = id
  while (objects.byId.get(commit)?.type === 'tag') commit = header(objects.require(commit, 'tag'), 'object')
  return header(objects.require(commit, 'commit'), 'tree')
}

/** Every file, link and submodule of a commit. Names stay bytes. */
export function listCommit(commit: string, objects: ObjectFile, limits: Limits): GitTreeEntry[] {
  const entries: GitTreeEntry[] = []
  const folders = [{ id: rootTreeOf(commit, objects), prefix: Buffer.alloc(0) }]
  let pathBytes = 0
  for (const folder of folders) {
    const tree = objects.read(objects.require(folder.id, 'tree'))
    for (let at = 0; at < tree.length; ) {
      const space = tree.indexOf(' ', at)
      const nameEnd = tree.indexOf(0, at)
      const end = nameEnd + 1 + objects.idBytes
      if (space === -1 || nameEnd <= space + 1 || end > tree.length) throw badReply('holds a damaged tree')
      const mode = (Number.parseInt(tree.toString('latin1', at, space), 8) & TYPE_BITS).toString(8)
      const path = Buffer.concat([folder.prefix, tree.subarray(space + 1, nameEnd)])
      const id = tree.toString('hex', nameEnd + 1, end)
      if (mode === FOLDER) folders.push({ id, prefix: Buffer.concat([path, Buffer.from('/')]) })
      else entries.push({ mode, id, path, size: mode === SUBMODULE ? 0 : objects.require(id, 'blob').size })
      pathBytes += path.length
      const most = limits.max_archive_entries
      if (Math.max(entries.length, folders.length - 1) > most || pathBytes > most * LISTING_BYTES_PER_ENTRY)
        throw tooManyFiles(commit, limits)
      at = end
    }
  }
  return entries
}
