import path from 'node:path'
import type { RequestMessage, ResponseMessage } from 'vscode-jsonrpc'
import type {
  CodeActionParams,
  ExecuteCommandParams,
  TextDocumentIdentifier,
  TextDocumentItem,
  TextEdit,
} from 'vscode-languageserver-protocol'
import { ZpmError } from '../core/index.js'
import { findProjectRoot } from '../project/index.js'
import { refusal, response } from './channel.js'
import { updateCounterparts } from './counterparts.js'
import { type Documents, fileOf } from './documents.js'
import { describeFailure, type Editor } from './editor.js'
import { ADD_IMPORT, addEntry, quickFixes, type Source, withImportEdits } from './imports.js'
import type { Views } from './views.js'
import { within } from './within.js'

type Send = (response: ResponseMessage) => void
/** Gives a result in place of ZLS's, or undefined to leave that. */
type Amend = (source: Source, result: unknown[], params: unknown) => Promise<object | undefined>

const AMENDMENTS = new Map<string, Amend>([
  ['textDocument/formatting', (source, edits) => withImportEdits(source, edits as TextEdit[])],
  [
    'textDocument/codeAction',
    async (source, actions, params) => {
      const fixes = await quickFixes(source, params as CodeActionParams)
      return fixes.length > 0 ? [...fixes, ...actions] : undefined
    },
  ],
])

/** How long a save waits for a change of the project to be taken in. Neovim allows it a second in all. */
const RENEWAL_MS = 500

/** The requests in whose answers auto-imports have a part. */
export class ImportRequests {
  constructor(
    private readonly views: Views,
    private readonly documents: Documents,
    private readonly editor: Editor,
  ) {}

  /** What to do with ZLS's answer. It must be called as the request comes in, since that is about the text of that moment. */
  amending({ method, params }: RequestMessage, send: Send): Send {
    const amend = AMENDMENTS.get(method)
    const uri = (params as { textDocument?: TextDocumentIdentifier } | undefined)?.textDocument?.uri
    const document = amend && this.documents.open.get(uri ?? '')
    if (!amend || !document) return send
    const amended = async (answer: ResponseMessage): Promise<object | undefined> => {
      await within(RENEWAL_MS, this.views.renew())
      const source = this.sourceOf(document)
      const result = source && (await amend(source, (answer.result ?? []) as unknown[], params))
      if (source && method === 'textDocument/formatting') await this.updateCounterparts(source)
      return result
    }
    return async (answer) => {
      const result = answer.error
        ? undefined
        : await amended(answer).catch((error: unknown) => this.views.warn(describeFailure(error)))
      send(result ? { ...answer, result } : answer)
    }
  }

  isCommand({ method, params }: RequestMessage): boolean {
    return method === 'workspace/executeCommand' && (params as ExecuteCommandParams | undefined)?.command === ADD_IMPORT
  }

  async execute({ id, params }: RequestMessage): Promise<ResponseMessage> {
    try {
      const [uri, entry] = (params as ExecuteCommandParams).arguments ?? []
      await this.addImport(String(uri), String(entry))
      return response(id, null)
    } catch (error) {
      return refusal(id, 'requestFailed', `zpm: ${describeFailure(error)}`)
    }
  }

  private async addImport(uri: string, entry: string): Promise<void> {
    const latest = (): Source | undefined => {
      const document = this.documents.open.get(uri)
      return document && this.sourceOf(document)
    }
    const root = latest()?.root
    if (root === undefined) throw new ZpmError('USAGE', `${uri} is no open file of a project with auto-imports`)
    await addEntry(root, entry, this.views).finally(() => this.editor.endWait())
    await this.views.renew()
    const source = latest()
    const edits = source && (await withImportEdits(source))
    if (edits)
      await this.editor.ask('workspace/applyEdit', { label: `Import ${entry}`, edit: { changes: { [uri]: edits } } })
    const edited = latest()
    if (edited) await this.updateCounterparts(edited)
  }

  /** A fault in another file must not cost this one its edits. */
  private updateCounterparts(source: Source): Promise<void> {
    return updateCounterparts(source, this.editor).catch((error: unknown) => this.views.warn(describeFailure(error)))
  }

  private sourceOf(document: TextDocumentItem): Source | undefined {
    const file = fileOf(document.uri)
    const root = file && findProjectRoot(path.dirname(file))
    if (!file || !root) return undefined
    const imports = this.views.current?.imports.get(root)
    if (!imports?.covers(file)) return undefined
    const open = new Map([...this.documents.open.values()].map((each) => [fileOf(each.uri) ?? each.uri, each]))
    return { document, file, root, imports, open, encoding: this.documents.encoding }
  }
}
