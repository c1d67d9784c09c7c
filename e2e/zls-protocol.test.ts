import { PassThrough } from 'node:stream'
import { describe, expect, it, onTestFinished } from 'vitest'
import { ZpmError } from '../src/core/index.js'
import { channelOpener } from '../src/language-server/channel.js'
import { Session, type SessionOptions } from '../src/language-server/session.js'
import type { View } from '../src/language-server/view.js'
import { eventually, STAND_IN_ZLS, TestEditor } from './support/editor.js'

const OPTIONS = { zig_exe_path: '/own/zig', zig_lib_path: '' }
const URI = 'file:///nowhere/main.zig'

const viewOf = (key: string): View => ({
  executable: STAND_IN_ZLS,
  folder: import.meta.dirname,
  env: { PATH: process.env.PATH },
  options: OPTIONS,
  key,
  isMakeshift: false,
  imports: new Map(),
})

/** A session with no project behind it. `change` makes its view another. */
async function session(options: Partial<SessionOptions> = {}) {
  const [input, output, open] = [new PassThrough(), new PassThrough(), await channelOpener()]
  let key = 0
  const prepare: SessionOptions['prepare'] = async (_, watch) => {
    const seen = key
    watch.until(() => key !== seen)
    return viewOf(String(key))
  }
  const usual = { args: [], cwd: import.meta.dirname, open, prepare, patienceMs: 60_000 }
  const ended = new Session(open(input, output), { ...usual, ...options }).run()
  onTestFinished(async () => {
    input.end()
    await ended
  })
  return { editor: new TestEditor(output, input), input, ended, change: () => key++ }
}

describe('between the editor and ZLS', () => {
  it('passes other messages both ways, untouched and in order', async () => {
    const { editor } = await session()
    expect((await editor.initialize()).result).toMatchObject({ serverInfo: { name: 'stand-in' } })
    const messages = Array.from({ length: 50 }, (_, n) => ({
      jsonrpc: '2.0',
      method: 'other/note',
      params: { n, text: 'é😀\r\n'.repeat(n * 20), nothing: null },
    }))
    for (const message of messages) editor.send(message)
    await editor.ask('test/send', { messages })
    expect((await editor.zls()).received.slice(2)).toEqual(messages)
    expect(editor.received.slice(1, 51)).toEqual(messages)
  })

  it("names the compiler, whichever the editor's settings name, and keeps the other settings", async () => {
    const { editor } = await session()
    const theirs = { zig_exe_path: '/other/zig', zig_lib_path: '/other/lib', warn_style: true }
    editor.settings = theirs
    await editor.initialize({ initializationOptions: theirs })
    await editor.ask('test/send', { messages: [{ id: 'settings', method: 'workspace/configuration', params: {} }] })
    editor.send({ method: 'workspace/didChangeConfiguration', params: { settings: { zls: theirs } } })
    const [initialize, , pulled, pushed] = (await editor.zls()).received
    expect(initialize.params?.initializationOptions).toEqual({ ...OPTIONS, warn_style: true })
    expect(pulled.result).toEqual([{ warn_style: true }])
    expect(pushed.params).toEqual({ settings: { zls: { warn_style: true } } })
  })

  it('goes on after a message that is no JSON', async () => {
    const { editor, input } = await session()
    input.write('Content-Length: 3\r\n\r\n{{{Content-Length: 4\r\n\r\nnull')
    expect((await editor.ask('textDocument/hover')).error?.code).toBe(-32002)
    expect(editor.paramsOf('window/logMessage')).toHaveLength(2)
  })
})

describe('a slow start', () => {
  it('answers for ZLS, shows what it waits for, and then tells ZLS what it missed', async () => {
    let release = (_: View) => {}
    const { editor } = await session({
      patienceMs: 0,
      prepare: (_folder, _watch, listener) => {
        listener.step('Building ZLS')
        return new Promise((resolve) => (release = resolve))
      },
    })
    const capabilities = {
      general: { positionEncodings: ['utf-8', 'utf-16'] },
      window: { workDoneProgress: true },
      textDocument: { semanticTokens: { dynamicRegistration: true } },
    }
    expect((await editor.initialize({ capabilities })).result).toMatchObject({
      capabilities: { positionEncoding: 'utf-16', definitionProvider: true },
    })
    editor.open(URI, '😀a')
    editor.type(URI, 0, 2, 'b')
    expect((await editor.ask('textDocument/formatting', { textDocument: { uri: URI } })).result).toBeNull()
    const progress = () => editor.paramsOf('$/progress').map(({ value }) => value)
    await eventually(() => expect(progress()).toEqual([{ kind: 'begin', title: 'zpm', message: 'Building ZLS' }]))
    release(viewOf(''))
    expect((await editor.zls()).received).toMatchObject([
      { params: { capabilities: { general: { positionEncodings: ['utf-16'] } } } },
      { method: 'initialized' },
      { params: { textDocument: { text: '😀ba', version: 2 } } },
    ])
    expect(progress().at(-1)).toEqual({ kind: 'end' })
    expect(editor.paramsOf('client/registerCapability')).toMatchObject([
      { registrations: [{ registerOptions: { legend: { tokenTypes: ['type'] } } }] },
    ])
  })

  it('ends when the editor does not want to wait', async () => {
    const { editor, ended } = await session({ patienceMs: 0, prepare: () => new Promise(() => {}) })
    await editor.initialize()
    await editor.ask('shutdown')
    editor.send({ method: 'exit' })
    expect(await ended).toBe(0)
  })

  it('says why there is no ZLS', async () => {
    const error = new ZpmError('ZLS_UNAVAILABLE', 'There is no ZLS', { hint: 'Set ZPM_ZLS' })
    const { editor, ended } = await session({ prepare: () => Promise.reject(error) })
    expect((await editor.initialize()).error?.message).toBe('There is no ZLS. Set ZPM_ZLS')
    expect(await ended).toBe(1)
  })
})

describe('a change of packages', () => {
  it('brings a new ZLS with the unsaved text, and takes back what the old one left in the editor', async () => {
    const { editor, change } = await session()
    await editor.initialize({ capabilities: { general: { positionEncodings: ['utf-8'] } } })
    editor.open(URI, 'é!')
    editor.type(URI, 0, 2, 'x')
    editor.open('file:///closed.zig', '')
    editor.send({ method: 'textDocument/didClose', params: { textDocument: { uri: 'file:///closed.zig' } } })
    const registrations = [{ id: 'files', method: 'workspace/didChangeWatchedFiles' }]
    const messages = [
      { id: 'register', method: 'client/registerCapability', params: { registrations } },
      { method: 'textDocument/publishDiagnostics', params: { uri: URI, diagnostics: [{ message: 'wrong' }] } },
      { method: '$/progress', params: { token: 'build', value: { kind: 'begin' } } },
    ]
    await editor.ask('test/send', { messages })
    const old = await editor.zls()
    const unanswered = editor.ask('test/never')
    change()
    expect((await unanswered).error?.code).toBe(-32801)
    expect((await editor.zls(old)).received).toMatchObject([
      { method: 'initialize' },
      { method: 'initialized' },
      { params: { textDocument: { uri: URI, text: 'éx!' } } },
    ])
    expect(editor.paramsOf('client/unregisterCapability')).toEqual([{ unregisterations: registrations }])
    expect(editor.paramsOf('textDocument/publishDiagnostics').at(-1)).toEqual({ uri: URI, diagnostics: [] })
    expect(editor.paramsOf('$/progress').at(-1)).toEqual({ token: 'build', value: { kind: 'end' } })
    await eventually(() => expect(() => process.kill(old.pid, 0)).toThrow())
  })
})

describe('the end', () => {
  it('delivers what the editor sent before it closed its side', async () => {
    const { editor, input, ended } = await session()
    await editor.initialize()
    void editor.ask('shutdown')
    await editor.send({ method: 'exit' })
    input.end()
    expect(await ended).toBe(0)
  })

  it("comes with ZLS's, and has its exit code", async () => {
    const { editor, ended } = await session()
    await editor.initialize()
    editor.send({ method: 'test/crash' })
    expect(await ended).toBe(3)
  })
})
