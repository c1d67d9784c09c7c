import type { ResponseMessage } from 'vscode-jsonrpc'
import type { ClientCapabilities, WorkDoneProgressBegin } from 'vscode-languageserver-protocol'
import { redact, toZpmError } from '../core/index.js'
import { type Channel, type Id, isResponse, type Message, notification, request } from './channel.js'

const MESSAGE_TYPES = { error: 1, warning: 2, info: 3 }

/** A shorter wait is not shown. */
const NOTICEABLE_MS = 1000

/** A failure in one line, since some editors show no more. */
export function describeFailure(thrown: unknown): string {
  const { message, location, details, hint } = toZpmError(thrown)
  const place = location ? ` (${location.file}:${location.line})` : ''
  return redact([message + place, ...details.slice(0, 3), ...(hint ? [hint] : [])].join('. '))
}

/** What zpm itself says to the editor. */
export class Editor {
  /** Empty until the editor is initialized, since it may be asked nothing before. */
  private capabilities: ClientCapabilities = {}
  private readonly asked = new Map<Id, (response: ResponseMessage) => void>()
  private count = 0
  private wait: { what: string; timer?: NodeJS.Timeout; token?: Promise<string | undefined> } | undefined

  constructor(readonly channel: Channel) {}

  initialized(capabilities: ClientCapabilities): void {
    this.capabilities = capabilities
    if (this.wait && !this.wait.timer && capabilities.window?.workDoneProgress) this.showWait()
  }

  ask(method: string, params: object): Promise<ResponseMessage> {
    const id = `zpm-${++this.count}`
    this.channel.send(request(id, method, params))
    return new Promise((resolve) => this.asked.set(id, resolve))
  }

  /** Whether this is the answer to an `ask`, which ZLS must not see. */
  takeAnswer(message: Message): boolean {
    if (!isResponse(message)) return false
    this.asked.get(message.id)?.(message)
    return this.asked.delete(message.id)
  }

  show(level: keyof typeof MESSAGE_TYPES, text: string, method = 'window/showMessage'): void {
    this.channel.send(notification(method, { type: MESSAGE_TYPES[level], message: `zpm: ${redact(text)}` }))
  }

  log(text: string): void {
    this.show('info', text, 'window/logMessage')
  }

  /** Says what zpm is waiting for, if that lasts: as progress, or else as a message. */
  waitFor(what: string): void {
    const wait = Object.assign(this.wait ?? {}, { what })
    this.wait = wait
    if (this.wait.token) this.showWait()
    else this.wait.timer ??= setTimeout(() => this.showWait(), NOTICEABLE_MS)
  }

  endWait(): void {
    clearTimeout(this.wait?.timer)
    this.progress({ kind: 'end' })
    this.wait = undefined
  }

  private showWait(): void {
    const { wait } = this
    if (wait === undefined) return
    wait.timer = undefined
    const message = redact(wait.what)
    if (wait.token) this.progress({ kind: 'report', message })
    else if (!this.capabilities.window?.workDoneProgress) this.show('info', message)
    else {
      const token = `zpm-${++this.count}`
      wait.token = this.ask('window/workDoneProgress/create', { token }).then(({ error }) =>
        error ? undefined : token,
      )
      this.progress({ kind: 'begin', title: 'zpm', message } satisfies WorkDoneProgressBegin)
    }
  }

  private progress(value: object): void {
    void this.wait?.token?.then((token) => token && this.channel.send(notification('$/progress', { token, value })))
  }
}
