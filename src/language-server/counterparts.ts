import path from 'node:path'
import type { TextDocumentEdit } from 'vscode-languageserver-protocol'
import { replaceFile } from '../core/index.js'
import type { Editor } from './editor.js'
import type { Source } from './imports.js'
import { editsBetween } from './text-edits.js'

/**
 * Updates the blocks that `source`'s block relies on: through the editor for an open file, and else on the disk. The edit
 * names a version, so that an editor refuses it if the file has changed meanwhile.
 */
export async function updateCounterparts(
  { file, root, imports, open, encoding }: Source,
  editor: Editor,
): Promise<void> {
  const documentChanges: TextDocumentEdit[] = []
  for (const { before, edit } of imports.counterparts([file], open)) {
    const other = path.join(root, edit.file)
    const document = open.get(other)
    if (document) {
      const { uri, version, text } = document
      documentChanges.push({
        textDocument: { uri, version },
        edits: await editsBetween(text, edit.source.toString(), encoding),
      })
    } else replaceFile({ file: other, before: before.source, after: edit.source })
  }
  if (documentChanges.length > 0)
    void editor.ask('workspace/applyEdit', { label: 'Update imports', edit: { documentChanges } })
}
