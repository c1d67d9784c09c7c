import path from 'node:path'
import { type BlockEdit, describeEdit, type SourceFile } from '../auto-imports/index.js'
import { type FileEdit, portablePath, type Reporter } from '../core/index.js'
import { warnOf } from './open-imports.js'

/**
 * Writes each block that is out of date. A fault in one file stops no other. `write` returns false if the file has been
 * saved again meanwhile. Returns the files that were written.
 */
export function saveBlocks(
  root: string,
  plan: (sources: readonly SourceFile[]) => BlockEdit[],
  sources: readonly SourceFile[],
  write: (edit: FileEdit & { before: Buffer }) => boolean,
  reporter: Pick<Reporter, 'info' | 'warn'>,
): string[] {
  const shown = (file: string): string => portablePath(process.cwd(), path.join(root, file))
  const leave = (file: string, error: unknown): [] => {
    warnOf(error, `The import block of ${shown(file)} stays as it is`, reporter)
    return []
  }
  // A plan may have to look at the whole project, so the files are planned together, and halved to find a faulty one.
  const editsOf = (some: readonly SourceFile[]): BlockEdit[] => {
    try {
      return plan(some)
    } catch (error) {
      if (some.length < 2) return leave(some[0]?.file ?? '', error)
      return [some.slice(0, some.length >> 1), some.slice(some.length >> 1)].flatMap(editsOf)
    }
  }
  const scanned = new Map(sources.map(({ file, source }) => [file, source]))
  return editsOf(sources).flatMap((edit) => {
    const file = path.join(root, edit.file)
    try {
      if (!write({ file, before: scanned.get(edit.file) as Buffer, after: edit.source })) return []
      reporter.info(describeEdit({ ...edit, file: shown(edit.file) }))
      return file
    } catch (error) {
      return leave(edit.file, error)
    }
  })
}
