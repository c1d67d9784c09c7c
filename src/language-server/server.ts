import { type ChildProcessByStdio, spawn } from 'node:child_process'
import os from 'node:os'
import type { Readable, Writable } from 'node:stream'
import type { RequestMessage, ResponseMessage } from 'vscode-jsonrpc'
import type {
  DidChangeConfigurationParams,
  ProgressToken,
  PublishDiagnosticsParams,
  RegistrationParams,
  Unregistration,
  UnregistrationParams,
} from 'vscode-languageserver-protocol'
import { tethered, traceStart } from '../core/index.js'
import { signalTree } from '../toolchain/index.js'
import {
  type Channel,
  type Id,
  isRequest,
  isResponse,
  type Message,
  notification,
  type OpenChannel,
  refusal,
  request,
} from './channel.js'
import { withoutOptions } from './configuration.js'
import type { Editor } from './editor.js'
import type { View } from './view.js'
import { within } from './within.js'

/** How long ZLS gets to answer what it was asked, and then to end. */
const GRACE_MS = 2000

/** One process of ZLS. It knows what that has left in the editor, so that another can take its place. */
export class Server {
  /** The exit code, once all that ZLS sent is passed on. */
  readonly ended: Promise<number>
  private readonly child: ChildProcessByStdio<Writable, Readable, null>
  private readonly channel: Channel
  private readonly unanswered = new Map<Id, (response: ResponseMessage) => void>()
  /** ZLS's requests to the editor. It uses one id for several at a time. */
  private readonly asked: RequestMessage[] = []
  private readonly registered = new Map<string, Unregistration>()
  private readonly diagnosed = new Set<string>()
  private readonly inProgress = new Set<ProgressToken>()
  private onIdle: (() => void) | undefined
  private isRetired = false

  constructor(
    private readonly view: View,
    args: readonly string[],
    open: OpenChannel,
    private readonly editor: Editor,
  ) {
    const { executable, env, folder } = view
    traceStart(executable, args)
    this.child = tethered(() =>
      spawn(executable, args, { cwd: folder, env, stdio: ['pipe', 'pipe', 'inherit'], windowsHide: true }),
    )
    this.channel = open(this.child.stdout, this.child.stdin)
    const delivered = this.channel.listen(
      (message) => this.receive(message),
      ({ message }) => editor.log(`ZLS sent what is no message: ${message}`),
    )
    const exited = new Promise<number>((resolve) => {
      this.child.on('exit', (code, signal) => resolve(signal ? 128 + os.constants.signals[signal] : (code ?? 1)))
      this.child.on('error', ({ message }) => {
        editor.show('error', `Cannot run ZLS: ${message}`)
        resolve(1)
      })
    })
    // A build that ZLS started may outlive it, and keep its output open.
    this.ended = exited.then((code) => within(GRACE_MS, delivered).then(() => code))
  }

  ask(message: RequestMessage, onAnswer: (response: ResponseMessage) => void): void {
    this.unanswered.set(message.id, onAnswer)
    this.channel.send(message)
  }

  /** Passes on a notification, or the editor's answer. One that was meant for an earlier ZLS is dropped. */
  tell(message: Message): void {
    const own = (settings: unknown): unknown => withoutOptions(settings, this.view.options)
    if (isResponse(message)) {
      const at = this.asked.findIndex(({ id }) => id === message.id)
      if (at < 0) return
      const isSettings = this.asked.splice(at, 1)[0]?.method === 'workspace/configuration'
      const { result } = message
      this.channel.send(isSettings && Array.isArray(result) ? { ...message, result: result.map(own) } : message)
    } else if (message.method === 'workspace/didChangeConfiguration') {
      const params = message.params as DidChangeConfigurationParams | undefined
      this.channel.send({ ...message, params: { ...params, settings: own(params?.settings) } })
    } else this.channel.send(message)
  }

  /** Ends ZLS without the editor's knowledge, and takes back what it had set up there. */
  async retire(): Promise<void> {
    if (this.unanswered.size > 0) await within(GRACE_MS, new Promise<void>((resolve) => (this.onIdle = resolve)))
    this.isRetired = true
    for (const [id, onAnswer] of this.unanswered) onAnswer(refusal(id, 'contentModified', 'The packages have changed'))
    const { channel } = this.editor
    for (const uri of this.diagnosed)
      channel.send(notification('textDocument/publishDiagnostics', { uri, diagnostics: [] }))
    for (const token of this.inProgress) channel.send(notification('$/progress', { token, value: { kind: 'end' } }))
    // The protocol spells it so.
    const unregisterations = [...this.registered.values()]
    if (unregisterations.length > 0) void this.editor.ask('client/unregisterCapability', { unregisterations })
    this.channel.send(request('zpm-shutdown', 'shutdown'))
    this.channel.send(notification('exit'))
    void this.stop()
  }

  /** Closes ZLS's input, and ends it and its builds if that is not enough. */
  async stop(): Promise<number> {
    void this.channel.end()
    const { pid } = this.child
    if ((await within(GRACE_MS, this.ended)) === undefined && pid !== undefined) signalTree(pid, 'SIGKILL')
    return this.ended
  }

  private receive(message: Message): void {
    if (this.isRetired) return
    const onAnswer = isResponse(message) && this.unanswered.get(message.id)
    if (onAnswer) {
      this.unanswered.delete(message.id)
      onAnswer(message)
      if (this.unanswered.size === 0) this.onIdle?.()
      return
    }
    this.editor.channel.send(message)
    if (isRequest(message)) this.asked.push(message)
    if (!isResponse(message)) this.note(message.method, message.params)
  }

  private note(method: string, params: unknown): void {
    const keep = <Item>(items: Set<Item>, item: Item, isKept: boolean): unknown =>
      isKept ? items.add(item) : items.delete(item)
    if (method === 'textDocument/publishDiagnostics') {
      const { uri, diagnostics } = params as PublishDiagnosticsParams
      keep(this.diagnosed, uri, diagnostics.length > 0)
    } else if (method === '$/progress') {
      const { token, value } = params as { token: ProgressToken; value?: { kind?: string } }
      if (value?.kind) keep(this.inProgress, token, value.kind !== 'end')
    } else if (method === 'client/registerCapability') {
      for (const { id, method } of (params as RegistrationParams).registrations) this.registered.set(id, { id, method })
    } else if (method === 'client/unregisterCapability') {
      for (const { id } of (params as UnregistrationParams).unregisterations) this.registered.delete(id)
    }
  }
}
