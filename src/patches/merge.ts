import { linesOf } from './model.js'

/** Lines `start` up to `end` of the base become `lines`. */
interface Edit {
  start: number
  end: number
  lines: string[]
}

async function editsOf(base: string[], other: string[]): Promise<Edit[]> {
  const { diffArrays } = await import('diff')
  const edits: Edit[] = []
  let at = 0
  for (const { added, removed, value } of diffArrays(base, other)) {
    if ((added || removed) && edits.at(-1)?.end !== at) edits.push({ start: at, end: at, lines: [] })
    if (!added) at += value.length
    const edit = added || removed ? edits.at(-1) : undefined
    if (edit) Object.assign(edit, { end: at, lines: added ? [...edit.lines, ...value] : edit.lines })
  }
  return edits
}

/** `base` with the changes of both sides. Undefined if they change the same lines in different ways. */
export async function mergeLines(base: Buffer, ours: Buffer, theirs: Buffer): Promise<Buffer | undefined> {
  const split = (bytes: Buffer): string[] => linesOf(bytes.toString('latin1'))
  const lines = split(base)
  const sides = await Promise.all([ours, theirs].map((side) => editsOf(lines, split(side))))
  const distinct = new Map(sides.flat().map((edit) => [JSON.stringify(edit), edit]))
  let [text, done] = ['', 0]
  for (const edit of [...distinct.values()].sort((a, b) => a.start - b.start || a.end - b.end)) {
    if (edit.start < done) return undefined
    text += [...lines.slice(done, edit.start), ...edit.lines].join('')
    done = edit.end
  }
  return Buffer.from(text + lines.slice(done).join(''), 'latin1')
}
