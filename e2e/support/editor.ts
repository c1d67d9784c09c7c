import { spawn } from 'node:child_process'
import path from 'node:path'
import type { Readable, Writable } from 'node:stream'
import { pathToFileURL } from 'node:url'
import { onTestFinished, vi } from 'vitest'
import { StreamMessageReader, StreamMessageWriter } from 'vscode-jsonrpc/node'
import { type Env, type Folder, zpmBin } from './sandbox.js'

export const STAND_IN_ZLS = path.join(import.meta.dirname, 'stand-in-zls.cjs')

export interface Sent {
  id?: number | string
  method?: string
  params?: Record<string, unknown>
  result?: unknown
  error?: { code: number; message: string }
}

/** What the stand-in for ZLS was started with, and has received since. */
export interface ZlsState {
  pid: number
  cwd: string
  args: string[]
  env: Record<string, string>
  received: Sent[]
}

export const eventually = <T>(look: () => T | Promise<T>) => vi.waitFor(look, { timeout: 60_000, interval: 20 })

export const uriOf = (file: string) => pathToFileURL(file).href

/** The editor's end of the protocol. It grants every request. */
export class TestEditor {
  readonly received: Sent[] = []
  /** Its answer to `workspace/configuration`. */
  settings: object = {}
  private readonly writer: StreamMessageWriter
  private readonly waiting = new Map<unknown, (response: Sent) => void>()

  constructor(input: Readable, output: Writable) {
    this.writer = new StreamMessageWriter(output)
    const reader = new StreamMessageReader(input)
    reader.onError((error) => {
      throw error
    })
    reader.listen((given) => {
      const message = given as Sent
      this.received.push(message)
      if (message.method === undefined) this.waiting.get(message.id)?.(message)
      else if (message.id !== undefined)
        this.send({ id: message.id, result: message.method === 'workspace/configuration' ? [this.settings] : null })
    })
  }

  send(message: Sent) {
    return this.writer.write({ jsonrpc: '2.0', ...message }).catch(() => {})
  }

  ask(method: string, params?: Sent['params']) {
    const id = this.waiting.size + 1
    this.send({ id, method, params })
    return new Promise<Sent>((resolve) => this.waiting.set(id, resolve))
  }

  async initialize(params: Sent['params'] = {}) {
    const answer = await this.ask('initialize', { capabilities: {}, ...params })
    this.send({ method: 'initialized', params: {} })
    return answer
  }

  open(uri: string, text: string) {
    this.send({
      method: 'textDocument/didOpen',
      params: { textDocument: { uri, languageId: 'zig', version: 1, text } },
    })
  }

  type(uri: string, line: number, character: number, text: string) {
    const range = { start: { line, character }, end: { line, character } }
    const params = { textDocument: { uri, version: 2 }, contentChanges: [{ range, text }] }
    this.send({ method: 'textDocument/didChange', params })
  }

  /** The state of a ZLS that has started, and is not `earlier`. */
  zls(earlier?: ZlsState) {
    return eventually(async () => {
      const state = (await this.ask('test/state')).result as ZlsState | undefined
      if (!state || state.pid === earlier?.pid) throw new Error(`No new ZLS. ${this.shown()}`)
      return state
    })
  }

  paramsOf(method: string) {
    return this.received.flatMap((message) => (message.method === method ? (message.params ?? {}) : []))
  }

  /** The warnings and errors so far. */
  shown() {
    return this.paramsOf('window/showMessage').flatMap(({ type, message }) => (Number(type) < 3 ? String(message) : []))
  }
}

/** Starts `zpm zls` with the stand-in, and ends it with the test. */
export function startEditor(folder: Folder, env: Env = {}, args: string[] = []) {
  const child = spawn(process.execPath, [zpmBin, 'zls', ...args], {
    cwd: folder.root,
    env: { ...folder.env, ZPM_ZLS: STAND_IN_ZLS, ...env },
    stdio: ['pipe', 'pipe', 'inherit'],
  })
  const ended = new Promise<number | null>((resolve) => child.on('close', resolve))
  onTestFinished(async () => {
    child.stdin.end()
    await ended
  })
  return Object.assign(new TestEditor(child.stdout, child.stdin), { child, ended })
}
