import path from 'node:path'
import type { NotificationMessage, RequestMessage, ResponseMessage } from 'vscode-jsonrpc'
import type { DidOpenTextDocumentParams, InitializeParams, InitializeResult } from 'vscode-languageserver-protocol'
import { isInside, statIfPresent } from '../core/index.js'
import { outsideTree } from '../module-tree/index.js'
import { findProjectRoot } from '../project/index.js'
import { USUAL_CAPABILITIES, withOwnCommand } from './capabilities.js'
import {
  type Channel,
  isRequest,
  isResponse,
  type Message,
  notification,
  type OpenChannel,
  refusal,
  response,
} from './channel.js'
import { withOptions } from './configuration.js'
import { Documents, fileOf } from './documents.js'
import { describeFailure, Editor } from './editor.js'
import { ImportRequests } from './import-requests.js'
import { Server } from './server.js'
import type { View } from './view.js'
import { type PrepareView, Views } from './views.js'
import { within } from './within.js'

export interface SessionOptions {
  /** For ZLS. */
  args: readonly string[]
  cwd: string
  open: OpenChannel
  prepare: PrepareView
  /** How long the editor is kept waiting for its answer to `initialize`. After that, zpm answers in ZLS's place. */
  patienceMs: number
}

/** What a ZLS that starts late must be told, apart from the open files. */
const LASTING = ['initialized', 'workspace/didChangeConfiguration', 'workspace/didChangeWorkspaceFolders']

/** How long the last messages of an editor that has gone may wait for a ZLS that does not start. */
const LEAVING_MS = 10_000

/** The editor's root, unless that is in no project and holds the working folder. A dependency stands for its project. */
function folderOf({ workspaceFolders, rootUri, rootPath }: InitializeParams, cwd: string): string {
  const uri = workspaceFolders?.[0]?.uri ?? rootUri
  const root = uri ? fileOf(uri) : rootPath
  const isTaken = root && statIfPresent(root)?.isDirectory() && (findProjectRoot(root) || !isInside(root, cwd))
  return path.resolve(outsideTree(isTaken ? root : cwd))
}

/**
 * Stands between one editor and ZLS. ZLS keeps its variables, and every file of a package that it has read. So when
 * the packages change, a new ZLS takes its place and is told what the old one knew.
 */
export class Session {
  private readonly editor: Editor
  private readonly documents = new Documents()
  private readonly lasting: NotificationMessage[] = []
  private opened: { request: RequestMessage; params: InitializeParams; views: Views; own: ImportRequests } | undefined
  private server: Server | undefined
  private isGreeted = false
  private isShutDown = false
  private turn: Promise<unknown> = Promise.resolve()
  private finish: (code: number) => void = () => {}

  constructor(
    channel: Channel,
    private readonly options: SessionOptions,
  ) {
    this.editor = new Editor(channel)
  }

  /** Gives ZLS's exit code. */
  async run(): Promise<number> {
    const { editor } = this
    const finished = new Promise<number>((resolve) => (this.finish = resolve))
    const receive = (message: Message): unknown => editor.takeAnswer(message) || this.inTurn(() => this.take(message))
    void editor.channel
      .listen(receive, ({ message }) => editor.log(`The editor sent what is no message: ${message}`))
      .then(() => within(LEAVING_MS, this.turn))
      .then(() => this.leave())
    const code = await finished
    this.opened?.views.stop()
    await editor.channel.end()
    return code
  }

  /** The editor's messages and the changes of ZLS take turns, so that none is lost or overtaken. */
  private inTurn(work: () => Promise<void> | void): Promise<unknown> {
    this.turn = this.turn.then(work).catch((error: unknown) => this.editor.log(describeFailure(error)))
    return this.turn
  }

  private async leave(): Promise<void> {
    const code = this.isShutDown ? 0 : 1
    this.isShutDown = true
    this.finish((await this.server?.stop()) ?? code)
  }

  private take(message: Message): Promise<void> | void {
    if (isRequest(message)) {
      return message.method === 'initialize' && !this.opened ? this.initialize(message) : this.answer(message)
    }
    this.server?.tell(message)
    if (!isResponse(message)) this.note(message)
  }

  private note(message: NotificationMessage): void {
    const { method, params } = message
    if (method === 'exit') void this.leave()
    if (method === 'initialized') this.editor.initialized(this.opened?.params.capabilities ?? {})
    if (LASTING.includes(method)) this.lasting.push(message)
    this.documents.follow(message)
    const file = method === 'textDocument/didOpen' && fileOf((params as DidOpenTextDocumentParams).textDocument.uri)
    if (file) this.opened?.views.adopt(file)
  }

  private answer(request: RequestMessage): void {
    const { opened, server, editor } = this
    const send = (message: ResponseMessage): void => editor.channel.send(message)
    if (request.method === 'shutdown') this.isShutDown = true
    if (!opened) send(refusal(request.id, 'notInitialized', 'The first request must be initialize'))
    else if (opened.own.isCommand(request)) void opened.own.execute(request).then(send)
    else if (server) server.ask(request, opened.own.amending(request, send))
    // An editor that waited for this would hang, as on saving a file.
    else send(response(request.id, null))
  }

  private async initialize(request: RequestMessage): Promise<void> {
    const { editor, documents, options } = this
    const params = (request.params ?? {}) as InitializeParams
    const views = new Views(folderOf(params, options.cwd), options.prepare, editor)
    this.opened = { request, params, views, own: new ImportRequests(views, documents, editor) }
    const first = views.first().then(
      (view) => async () => {
        await this.start(view)
        views.follow((next) => this.inTurn(() => this.start(next)))
      },
      (error: unknown) => () => this.giveUp(describeFailure(error)),
    )
    const proceed = await within(options.patienceMs, first)
    if (proceed) return proceed()
    this.greet({ capabilities: USUAL_CAPABILITIES, serverInfo: { name: 'zls' } })
    void first.then((late) => this.inTurn(late))
  }

  private greet(result: InitializeResult): void {
    this.isGreeted = true
    this.documents.encoding = result.capabilities.positionEncoding ?? 'utf-16'
    const capabilities = withOwnCommand(result.capabilities)
    this.editor.channel.send(response(this.opened?.request.id ?? null, { ...result, capabilities }))
  }

  private giveUp(reason: string): void {
    this.editor.show('error', reason)
    if (!this.isGreeted) this.editor.channel.send(refusal(this.opened?.request.id ?? null, 'requestFailed', reason))
    void this.server?.stop()
    this.finish(1)
  }

  /** Starts the ZLS of this view, in place of any that runs. */
  private async start(view: View): Promise<void> {
    const { opened, editor, documents, server: old } = this
    if (!opened || this.isShutDown) return
    this.server = undefined
    await old?.retire()
    const server = new Server(view, this.options.args, this.options.open, editor)
    this.server = server
    void server.ended.then((code) => this.server === server && this.finish(code))
    const { capabilities, initializationOptions } = opened.params
    const general = { ...capabilities?.general, positionEncodings: [documents.encoding] }
    const params = {
      ...opened.params,
      ...(this.isGreeted && { capabilities: { ...capabilities, general } }),
      initializationOptions: withOptions(initializationOptions, view.options),
    }
    const answer = await new Promise<ResponseMessage>((resolve) => server.ask({ ...opened.request, params }, resolve))
    const result = answer.result as InitializeResult | undefined
    if (!result?.capabilities) return this.giveUp(`ZLS refused to start: ${answer.error?.message}`)
    if (!this.isGreeted) this.greet(result)
    else if (!old) this.registerTokens(result)
    for (const message of this.lasting) server.tell(message)
    for (const textDocument of documents.open.values())
      server.tell(notification('textDocument/didOpen', { textDocument }))
  }

  /** The one capability that zpm could not promise in ZLS's place. */
  private registerTokens({ capabilities: { semanticTokensProvider } }: InitializeResult): void {
    const isTaken = this.opened?.params.capabilities?.textDocument?.semanticTokens?.dynamicRegistration
    if (!semanticTokensProvider || !isTaken) return
    const registerOptions = { documentSelector: null, ...semanticTokensProvider }
    const registrations = [{ id: 'zpm-tokens', method: 'textDocument/semanticTokens', registerOptions }]
    void this.editor.ask('client/registerCapability', { registrations })
  }
}
