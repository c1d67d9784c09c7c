import { byCodeUnit } from '../core/index.js'
import { type Contents, linesOf } from './model.js'
import { quoted } from './paths.js'

const CONTEXT_LINES = 3
/** Finding the shortest diff takes time in the square of its length. Beyond this, the whole file is replaced. */
const MAX_EDIT_LENGTH = 5000

const range = (start: number, count: number): string => `${count === 0 ? start - 1 : start},${count}`

function wholeFileHunk(before: string, after: string): string {
  const [old, added] = [linesOf(before), linesOf(after)]
  const lines = [...old.map((line) => `-${line}`), ...added.map((line) => `+${line}`)]
  const ended = lines.map((line) => (line.endsWith('\n') ? line : `${line}\n\\ No newline at end of file\n`))
  return `@@ -${range(1, old.length)} +${range(1, added.length)} @@\n${ended.join('')}`
}

async function hunksOf(before: string, after: string): Promise<string> {
  const { structuredPatch } = await import('diff')
  const options = { context: CONTEXT_LINES, maxEditLength: MAX_EDIT_LENGTH }
  const hunks = structuredPatch('', '', before, after, '', '', options)?.hunks.map(
    ({ oldStart, oldLines, newStart, newLines, lines }) =>
      `@@ -${range(oldStart, oldLines)} +${range(newStart, newLines)} @@\n${lines.join('\n')}\n`,
  )
  return hunks?.join('') ?? wholeFileHunk(before, after)
}

async function fileDiff(path: string, before: Buffer | undefined, after: Buffer | undefined): Promise<string> {
  const [from, to] = [quoted(`a/${path}`), quoted(`b/${path}`)]
  const mode = before && after ? '' : `${before ? 'deleted' : 'new'} file mode 100644\n`
  const hunks = await hunksOf(before?.toString('latin1') ?? '', after?.toString('latin1') ?? '')
  // The tab shows where a name with spaces ends.
  const end = path.includes(' ') ? '\t' : ''
  const names = `--- ${before ? from + end : '/dev/null'}\n+++ ${after ? to + end : '/dev/null'}\n`
  return `diff --git ${from} ${to}\n${mode}${hunks === '' ? '' : names + hunks}`
}

/** The unified diff, in git's form, that gives these contents to the files that `read` returns. */
export async function writeDiff(
  read: (path: string) => Buffer | undefined,
  contents: Contents,
  description = '',
): Promise<Buffer> {
  const paths = [...contents.keys()].sort(byCodeUnit)
  const diffs = await Promise.all(paths.map((path) => fileDiff(path, read(path), contents.get(path))))
  return Buffer.from(description + diffs.join(''), 'latin1')
}
