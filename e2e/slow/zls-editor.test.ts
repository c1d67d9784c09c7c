import fs from 'node:fs'
import path from 'node:path'
import { describe, expect, it } from 'vitest'
import type { CodeAction, TextDocumentEdit, TextEdit, WorkspaceEdit } from 'vscode-languageserver-protocol'
import { applyEdits } from '../../src/language-server/text-edits.js'
import { fakeZig } from '../support/compilers.js'
import { eventually, STAND_IN_ZLS, startEditor, type TestEditor, uriOf, type ZlsState } from '../support/editor.js'
import { EXPORT_LINE, libraryWithNames, USES_TWICE } from '../support/file-of-names.js'
import { application, library, manifest } from '../support/packages.js'
import { constants, inTree, mend } from '../support/patches.js'
import { type Folder, Sandbox } from '../support/sandbox.js'
import { Upstream } from '../support/upstream.js'
import { program } from '../support/workspaces.js'

const oldZig = (box: Sandbox) => ({ ZPM_ZIG: path.join(fakeZig(box, '0.15.2'), 'zig'), STAND_IN_VERSION: '0.15.1' })

/** A file of a package, where a Zig before 0.16 that ZLS starts would look for it. */
const seenByOldZig = ({ env }: ZlsState, hash = '') =>
  fs.readFileSync(path.join(env.ZIG_GLOBAL_CACHE_DIR, 'p', hash, 'src/root.zig'), 'utf8')

const optionsOf = ({ received }: ZlsState) => received[0].params?.initializationOptions as Record<string, string>

async function opened(folder: Folder, env = {}, params = {}) {
  const editor = startEditor(folder, env)
  await editor.initialize(params)
  return { editor, zls: await editor.zls() }
}

describe('zpm zls', () => {
  it('only runs ZLS for a question', async () => {
    const box = new Sandbox({ ZPM_ZLS: STAND_IN_ZLS })
    expect(await box.ok('zls --version')).toMatchObject({ stdout: '0.16.0\n', stderr: '' })
    expect((await box.ok('zls env --json')).stdout).toBe('["env","--json"]\n')
  })

  it('serves a folder that is no project, gives ZLS no credentials, and says that it does not fit', async () => {
    const box = new Sandbox({ STAND_IN_VERSION: '0.15.1', ZPM_AUTH: 'example.com=secret' })
    const editor = startEditor(box.folder('loose'), {}, ['--log-level', 'debug'])
    await editor.initialize()
    const zls = await editor.zls()
    expect(zls.args).toEqual(['--log-level', 'debug'])
    expect(zls.env).not.toHaveProperty('ZPM_AUTH')
    expect(optionsOf(zls).zig_exe_path).toContain('@zigc')
    expect(editor.shown()).toEqual([expect.stringMatching(/ZLS 0\.15\.1.*0\.16/)])
    expect(fs.readdirSync(box.path('loose'))).toEqual([])
  })

  it('ends a ZLS that outlasts the editor', async () => {
    const { editor, zls } = await opened(new Sandbox())
    await editor.ask('test/hang')
    editor.child.stdin.end()
    await editor.ended
    expect(() => process.kill(zls.pid, 0)).toThrow()
  })

  it('takes ZLS along when it is killed', async () => {
    const { editor, zls } = await opened(new Sandbox())
    await editor.ask('test/hang')
    editor.child.kill('SIGKILL')
    await eventually(() => expect(() => process.kill(zls.pid, 0)).toThrow())
  })

  it("installs the project at the editor's root, and writes neither manifest nor lockfile", async () => {
    const upstream = new Upstream()
    const { pin } = upstream.commit({ tag: 'v1.0.0' })
    const app = upstream.app({ dependencies: { p: pin, later: { zpm: 'github:o/p@^1' } } })
    const before = app.snapshot()
    const { editor, zls } = await opened(upstream.box, {}, { rootUri: uriOf(app.root) })
    expect(zls.cwd).toBe(app.root)
    expect(app.tree()).toEqual([pin.hash])
    expect(app.snapshot()).toEqual(before)
    expect(editor.shown()).toEqual(['zpm: No version of later is chosen. Run `zpm install`'])
  })

  it('shows Zig 0.15 a first dependency, a patch and a link, with no restart', async () => {
    const upstream = new Upstream(undefined, 'vec')
    const { pin } = upstream.commit({ tag: 'v1.0.0', source: constants() })
    const app = upstream.app()
    Object.assign(app.env, oldZig(upstream.box))
    const { editor, zls } = await opened(app)
    app.write({ 'build.zig.zon': manifest('app', { dependencies: { vec: pin } }) })
    const added = await editor.zls(zls)
    expect(seenByOldZig(added, pin.hash)).toContain('"v0"')
    await mend(app, pin)
    const patched = await editor.zls(added)
    expect(seenByOldZig(patched, pin.hash)).toContain('"mended"')
    await app.ok(['link', upstream.box.folder('mine', library('vec', { source: '// mine\n' })).root])
    expect(seenByOldZig(await editor.zls(patched), pin.hash)).toBe('// mine\n')
  })

  it('shows Zig 0.15 the packages of every member', async () => {
    const box = new Sandbox()
    const [p, q] = ['p', 'q'].map((name) => new Upstream(box, name).commit({ source: name }).pin)
    const root = box.folder('repo', {
      'build.zig.zon': manifest('repo', { fields: '.zpm = .{ .workspace = .{"*"} }' }),
    })
    box.folder('repo/one', program('one', { dependencies: { p } }))
    box.folder('repo/two', program('two', { dependencies: { q } }))
    const { zls } = await opened(root, oldZig(box))
    expect([p, q].map(({ hash }) => seenByOldZig(zls, hash))).toEqual(['p', 'q'])
  })

  it('follows a version file above the project', async () => {
    const box = new Sandbox()
    const app = box.folder('repo/app', application())
    box.folder('repo/.git')
    const { editor } = await opened(app)
    box.write({ 'repo/.zigversion': 'no-such-zig\n' })
    await eventually(() => expect(editor.shown().join()).toContain('.zigversion'))
  })

  it('takes the project of the first file where the root has none', async () => {
    const upstream = new Upstream()
    const app = upstream.app()
    const { editor, zls } = await opened(upstream.box)
    editor.open(uriOf(app.path('src/main.zig')), '')
    expect((await editor.zls(zls)).cwd).toBe(app.root)
  })

  it('serves the project, where the editor takes one of its dependencies for the root', async () => {
    const upstream = new Upstream()
    const { pin } = upstream.commit()
    const app = upstream.app({ dependencies: { p: pin } })
    await app.ok('install')
    const { zls } = await opened(upstream.box, {}, { rootUri: uriOf(app.path(inTree(pin, ''))) })
    expect(zls.cwd).toBe(app.root)
  })

  it("takes nothing for an edit that comes of ZLS running a dependency's build script", async () => {
    const upstream = new Upstream()
    const { pin } = upstream.commit()
    const app = upstream.app({ dependencies: { p: pin } })
    await app.ok('install')
    expect((await opened(app)).zls.env.ZIG_LOCAL_CACHE_DIR).toBe(app.path('.zig-cache'))
    await app.write({ [inTree(pin, 'zig-pkg/below/build.zig')]: '' }).ok('verify')
  })

  it('starts with a broken manifest, and later keeps its ZLS through one', async () => {
    const app = new Sandbox().folder('app', { ...application(), 'build.zig.zon': '.{ .name = ' })
    const { editor, zls } = await opened(app)
    expect(editor.shown()).toEqual([expect.stringContaining('build.zig.zon:1')])
    app.write(application())
    const mended = await editor.zls(zls)
    app.write({ 'build.zig.zon': '.{\n.name = ' })
    await eventually(() => expect(editor.shown()[1]).toContain('build.zig.zon:2'))
    expect((await editor.zls()).pid).toBe(mended.pid)
  })

  it('says which package cannot be had, keeps Zig off the network, and sees a later install', async () => {
    const upstream = new Upstream()
    const app = upstream.app({ dependencies: { p: upstream.commit().pin } })
    const { editor, zls } = await opened(app, { ZPM_OFFLINE: '1' })
    expect(editor.shown()).toEqual([expect.stringContaining('ZLS may miss packages')])
    expect(zls.env.https_proxy).toBe('http://127.0.0.1:0')
    await app.ok('install')
    await editor.zls(zls)
  })

  it('lets ZLS run no build script where builds are to be confined', async () => {
    const { editor, zls } = await opened(new Upstream().app(), { ZPM_SANDBOX: '1' })
    expect(fs.readFileSync(optionsOf(zls).build_runner_path, 'utf8')).toContain('@compileError')
    expect(editor.shown()).toEqual([expect.stringContaining('ZPM_SANDBOX')])
  })
})

describe('auto-imports in the editor', () => {
  async function project() {
    const upstream = new Upstream(undefined, 'vec')
    const { pin } = upstream.commit({ source: 'pub const Vec9 = struct {};\npub const BufSet = struct {};\n' })
    const app = upstream.app({
      dependencies: { vec: pin },
      fields: '.zpm = .{ .auto_imports = .{"std.mem.Allocator"} }',
    })
    const { editor } = await opened(app, {}, { capabilities: { general: { positionEncodings: ['utf-8'] } } })
    return { app, pin, editor, uri: uriOf(app.path('src/main.zig')) }
  }

  const format = async (editor: TestEditor, uri: string, edits?: TextEdit[]) =>
    (await editor.ask('textDocument/formatting', { textDocument: { uri }, options: { edits } })).result as TextEdit[]

  it('come with formatting, from unsaved text that parses and is the project’s own', async () => {
    const { app, pin, editor, uri } = await project()
    const before = app.snapshot()
    editor.open(uri, 'pub const @"é"  = ;\r\n')
    expect(await format(editor, uri)).toBeNull()
    editor.type(uri, 0, 19, 'Allocator')
    const range = { start: { line: 0, character: 16 }, end: { line: 0, character: 17 } }
    const edits = await format(editor, uri, [{ range, newText: '' }])
    const text = applyEdits('pub const @"é"  = Allocator;\r\n', edits, 'utf-8')
    expect(text).toContain('const Allocator = @import("std").mem.Allocator;\r\n')
    expect(text).toContain('pub const @"é" = Allocator;\r\n')
    expect(text).not.toMatch(/[^\r]\n/)
    expect(edits).toContainEqual({ range, newText: '' })
    const foreign = uriOf(app.path(inTree(pin)))
    editor.open(foreign, 'pub const A = Allocator;\n')
    expect(await format(editor, foreign)).toBeNull()
    expect(app.snapshot()).toEqual(before)
  })

  it("bring the library's export with them, on the disk or through the editor", async () => {
    const demo = await libraryWithNames(new Sandbox())
    const { editor } = await opened(demo)
    const [main, root] = [uriOf(demo.path('src/main.zig')), uriOf(demo.path('src/root.zig'))]
    const saved = demo.read('src/root.zig')
    editor.open(main, USES_TWICE)
    expect(applyEdits(USES_TWICE, await format(editor, main), 'utf-16')).toContain('.@"src/imports.zig".twice')
    expect(demo.read('src/root.zig')).toBe(saved + EXPORT_LINE)

    demo.write({ 'src/root.zig': saved })
    editor.open(root, `// unsaved\n${saved}`)
    await format(editor, main)
    const { documentChanges } = editor.paramsOf('workspace/applyEdit')[0].edit as WorkspaceEdit
    const [{ textDocument, edits }] = documentChanges as TextDocumentEdit[]
    expect(textDocument).toEqual({ uri: root, version: 1 })
    expect(applyEdits(`// unsaved\n${saved}`, edits as TextEdit[], 'utf-16')).toBe(`// unsaved\n${saved}${EXPORT_LINE}`)
    expect(demo.read('src/root.zig')).toBe(saved)
  })

  it('have a quick fix for each home of a name, preferred only if it is the sole one', async () => {
    const { app, editor, uri } = await project()
    const [text, saved] = ['pub const all = .{ Vec9, BufSet, Allocator, Nowhere9 };\n', app.read('src/main.zig')]
    editor.open(uri, text)
    const fixesOf = async (name: string) => {
      const context = { diagnostics: [{ message: `use of undeclared identifier '${name}'` }] }
      return (await editor.ask('textDocument/codeAction', { textDocument: { uri }, context })).result as CodeAction[]
    }
    const theirs = { title: 'of ZLS' }
    expect(await fixesOf('Nowhere9')).toEqual([theirs])
    expect(await fixesOf('Allocator')).toMatchObject([{ title: 'Import Allocator', edit: {} }, theirs])
    expect(await fixesOf('BufSet')).toMatchObject([
      { title: 'Import vec.BufSet', isPreferred: false },
      { title: 'Import std.BufSet', isPreferred: false },
      theirs,
    ])
    const [fix] = await fixesOf('Vec9')
    expect(fix).toMatchObject({ title: 'Import vec.Vec9', isPreferred: true })
    expect(await editor.ask('workspace/executeCommand', { ...fix.command })).toMatchObject({ result: null })
    const { changes = {} } = editor.paramsOf('workspace/applyEdit')[0].edit as WorkspaceEdit
    expect(applyEdits(text, changes[uri], 'utf-8')).toContain('const Vec9 = @import("vec").Vec9;')
    expect(app.read('build.zig.zon')).toContain('"vec.Vec9"')
    expect(app.read('src/main.zig')).toBe(saved)
  })
})
