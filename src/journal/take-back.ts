import path from 'node:path'
import {
  type FileEdit,
  isHeld,
  isSameContent,
  type Journal,
  listSome,
  type Messages,
  portablePath,
  readIfPresent,
  recordUnwatchableInput,
  runHelper,
  stageEdit,
  sweepTemporaries,
  unrecorded,
  writeTarget,
} from '../core/index.js'
import { inheritedByGit } from '../git/index.js'
import { JournalFile } from './file.js'
import { isHalfWritten, withoutEdit } from './revert.js'

/** Takes zpm's own edits out of the files, the last first. Doing so twice changes nothing. Returns the files that it wrote. */
export async function takeBack(edits: readonly FileEdit[]): Promise<string[]> {
  const written = new Set<string>()
  for (const edit of edits.toReversed()) {
    const { file } = edit
    // Once more whenever someone saves the file in between.
    for (;;) {
      const before = unrecorded(() => readIfPresent(file))
      const after = await withoutEdit(edit, before)
      if (isSameContent(before, after)) break
      if (!stageEdit({ file, before, after }).publish()) continue
      written.add(file)
      break
    }
  }
  return [...written]
}

async function isMade(edit: FileEdit): Promise<boolean> {
  const current = unrecorded(() => readIfPresent(edit.file))
  return !isHalfWritten(edit, current) && !isSameContent(current, await withoutEdit(edit, current))
}

/** Whether git has these files just as they are now. Someone has then accepted the edits, or has replaced them. */
function isCommitted(root: string, edits: readonly FileEdit[]): boolean {
  const files = [...new Set(edits.map(({ file }) => portablePath(root, file)))]
  const git = (...args: string[]): string | undefined => {
    const words = ['--no-optional-locks', '--literal-pathspecs', ...args, '--', ...files]
    const result = runHelper('git', words, { cwd: root, env: inheritedByGit(process.env) })
    return result?.status === 0 ? result.stdout.toString() : undefined
  }
  return files.length > 0 && Boolean(git('ls-files')) && git('status', '--porcelain') === ''
}

/** The journal of the commits that are made under the project's lock. */
export function commitJournal(root: string): Journal {
  const journal = new JournalFile(root, 'commit')
  return {
    begin: (edits, hasFailed = false) => journal.write({ edits: [...edits], isProvisional: hasFailed }),
    end: () => journal.remove(),
  }
}

const journalsOf = (root: string): JournalFile[] => [
  new JournalFile(root, 'commit'),
  new JournalFile(root, 'tentative'),
]

async function isAbandoned(journal: JournalFile): Promise<boolean> {
  if (!journal.exists()) return false
  const owner = journal.read()?.owner
  if (owner === undefined || !(await isHeld(path.resolve(journal.root, owner)))) return true
  // Should its owner die, no file would show that this run's result has lapsed.
  recordUnwatchableInput()
  return false
}

export async function hasInterruptedWork(root: string): Promise<boolean> {
  return (await Promise.all(journalsOf(root).map(isAbandoned))).includes(true)
}

/** Takes back what a command left half done, and clears its temporary files. The caller holds the project's lock. */
export async function takeBackInterrupted(root: string, messages: Messages): Promise<void> {
  new JournalFile(root, 'commit').sweep()
  for (const journal of journalsOf(root)) {
    if (!(await isAbandoned(journal))) continue
    const { edits = [], isProvisional = false } = journal.read() ?? {}
    for (const folder of new Set(edits.map(({ file }) => path.dirname(writeTarget(file))))) sweepTemporaries(folder)
    const last = edits.at(-1)
    const wasComplete = !isProvisional && last !== undefined && (await isMade(last))
    const files = wasComplete || isCommitted(root, edits) ? [] : await takeBack(edits)
    journal.remove()
    const names = listSome(files.map((file) => portablePath(root, file)).sort(), 3)
    if (files.length > 0) messages.warn(`Took back what an interrupted command had written to ${names}`)
  }
}
