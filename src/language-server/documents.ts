import { fileURLToPath } from 'node:url'
import type { NotificationMessage } from 'vscode-jsonrpc'
import type {
  DidChangeTextDocumentParams,
  DidCloseTextDocumentParams,
  DidOpenTextDocumentParams,
  TextDocumentItem,
} from 'vscode-languageserver-protocol'
import { realPath } from '../core/index.js'
import { applyEdits, type Encoding } from './text-edits.js'

/** The path behind a URI, through no link, as zpm names a project's files. Undefined for anything but a local file. */
export function fileOf(uri: string): string | undefined {
  try {
    return realPath(fileURLToPath(uri))
  } catch {
    return undefined
  }
}

/** The files that are open in the editor, with their unsaved text. An item is replaced, never changed. */
export class Documents {
  encoding: Encoding = 'utf-16'
  readonly open = new Map<string, TextDocumentItem>()

  follow({ method, params }: NotificationMessage): void {
    if (method === 'textDocument/didOpen') {
      const { textDocument } = params as DidOpenTextDocumentParams
      this.open.set(textDocument.uri, textDocument)
    } else if (method === 'textDocument/didChange') this.change(params as DidChangeTextDocumentParams)
    else if (method === 'textDocument/didClose')
      this.open.delete((params as DidCloseTextDocumentParams).textDocument.uri)
  }

  private change({ textDocument: { uri, version }, contentChanges }: DidChangeTextDocumentParams): void {
    const document = this.open.get(uri)
    if (document === undefined) return
    let { text } = document
    for (const change of contentChanges) {
      const range = 'range' in change ? change.range : undefined
      text = range ? applyEdits(text, [{ range, newText: change.text }], this.encoding) : change.text
    }
    this.open.set(uri, { ...document, version, text })
  }
}
