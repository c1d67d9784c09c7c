import fs from 'node:fs'
import path from 'node:path'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { tar, tarGz, zip } from '../../e2e/support/archives.js'
import { removeTree } from '../core/index.js'
import { compareFolder, folderMatchesHash } from './compare.js'
import { walkFiles } from './walk.js'
import { A_IS_HI, manifest, workspace } from './workspace.test-support.js'

const FILES = { 'build.zig.zon': manifest(''), 'src/a': 'one', 'src/b': 'two' }

function overwrite(file: string, content: string): void {
  fs.rmSync(file)
  fs.writeFileSync(file, content)
}

function contentFiles(cache: string): string[] {
  const folder = path.join(cache, 'store-v1/cacache/content-v2')
  return walkFiles(folder).map((entry) => path.join(folder, entry.path))
}

describe('add and get', () => {
  it('creates nothing until it must write', async () => {
    const { store, cache, inspect } = workspace()
    await inspect(tarGz(FILES))
    await store.collectGarbage()
    await store.remove(A_IS_HI)
    const answers = [await store.get(A_IS_HI), await store.readReply('x'), store.has(A_IS_HI), await store.list()]
    expect(answers).toEqual([undefined, undefined, false, []])
    expect(fs.existsSync(cache)).toBe(false)
  })

  it('stores under the expected hash, in either form', async () => {
    const { add, reopen } = workspace()
    const stored = await add(tarGz(FILES))
    const legacy = await add(zip(FILES), stored.index.legacyHash)
    expect(stored.manifest?.toString()).toBe(FILES['build.zig.zon'])
    expect(await reopen().get(stored.hash)).toEqual(stored)
    expect(await reopen().get(stored.index.legacyHash)).toEqual(legacy)
    expect(await reopen().list()).toMatchObject([
      { hash: legacy.hash },
      { hash: stored.hash, bytes: 79 + tarGz(FILES).length },
    ])
  })

  it('keeps an unlisted manifest apart', async () => {
    const stored = await workspace().add(tarGz({ ...FILES, 'build.zig.zon': manifest('src') }))
    expect([stored.manifest, fs.readdirSync(stored.folder)]).toEqual([undefined, ['src']])
    expect(stored.index.unlistedManifest).toBe(btoa(manifest('src')))
  })

  it('lists what changed on a mismatch, and stores nothing', async () => {
    const { add, store } = workspace()
    const { hash } = await add(tarGz(FILES))
    const error = await add(tarGz({ 'build.zig.zon': manifest(''), 'src/a': '1', 'src/c': '' }), hash).catch((e) => e)
    expect(error.code).toBe('HASH_MISMATCH')
    expect(error.details).toEqual([
      `expected: ${hash}`,
      expect.stringMatching(/^found: +a-1\.0\.0-/),
      'changed: src/a',
      'removed: src/b',
      'added: src/c',
    ])
    expect(await store.list()).toHaveLength(1)
  })

  it('refuses a hash that is not one', async () => {
    const { store, add } = workspace()
    await expect(store.remove('../..')).rejects.toThrow('not a package hash')
    await expect(add(tarGz(FILES), 'x')).rejects.toThrow('not a package hash')
  })

  it('lets racing writers all succeed', async () => {
    const { reopen, archive, store, cache } = workspace()
    const input = archive(tarGz({ a: 'hi' }))
    await Promise.all(Array.from({ length: 20 }, () => reopen().add(input, A_IS_HI)))
    expect(await store.get(A_IS_HI)).toBeDefined()
    expect(fs.readdirSync(path.join(cache, 'store-v1/staging'))).toEqual([])
  })
})

describe('damage', () => {
  const DAMAGE: Record<string, (folder: string) => void> = {
    'an edited file': (folder) => overwrite(path.join(folder, 'src/a'), 'eno'),
    'an added file': (folder) => fs.writeFileSync(path.join(folder, 'extra'), ''),
    'no files': removeTree,
    'a folder for its index': (folder) => {
      removeTree(path.join(folder, '../index.json'))
      fs.mkdirSync(path.join(folder, '../index.json'))
    },
    'a dangling link in its place': (folder) => {
      removeTree(path.dirname(folder))
      fs.symlinkSync('nowhere', path.dirname(folder))
    },
    'a broken index': (folder) => overwrite(path.join(folder, '../index.json'), '{"files":'),
    'a file dropped from the index too': (folder) => {
      const index = JSON.parse(fs.readFileSync(path.join(folder, '../index.json'), 'utf8'))
      fs.rmSync(path.join(folder, index.files.pop().path))
      overwrite(path.join(folder, '../index.json'), JSON.stringify(index))
    },
  }

  it.each(Object.entries(DAMAGE))('rebuilds a package with %s from its archive', async (_, harm) => {
    const { add, reopen } = workspace()
    const stored = await add(tarGz(FILES))
    harm(stored.folder)
    expect(await reopen().get(stored.hash)).toEqual(stored)
    expect(compareFolder(stored.folder, stored.index)).toEqual([])
  })

  it('leaves the copy that another process healed first, which that one may be linking', async () => {
    const { add, reopen } = workspace()
    const stored = await add(tarGz(FILES))
    const home = path.dirname(stored.folder)
    fs.cpSync(home, `${home}.healed`, { recursive: true })
    const { ino } = fs.statSync(`${home}.healed`)
    overwrite(path.join(stored.folder, 'src/a'), 'eno')
    const { writeFileSync } = fs
    const spy = vi.spyOn(fs, 'writeFileSync').mockImplementation((file, ...rest) => {
      if (String(file).endsWith('index.json')) {
        removeTree(home)
        fs.renameSync(`${home}.healed`, home)
      }
      writeFileSync(file, ...rest)
    })
    onTestFinished(() => spy.mockRestore())
    expect(await reopen().get(stored.hash)).toEqual(stored)
    expect(fs.statSync(home).ino).toBe(ino)
  })

  it('drops a package whose archive is damaged too', async () => {
    const { add, reopen, cache } = workspace()
    const stored = await add(tarGz(FILES))
    removeTree(stored.folder)
    for (const file of contentFiles(cache)) overwrite(file, 'rubbish')
    expect(await reopen().get(stored.hash)).toBeUndefined()
    expect([reopen().has(stored.hash), contentFiles(cache)]).toEqual([false, []])
  })

  it('replaces a damaged copy on add', async () => {
    const { store, folder } = workspace()
    const stored = await store.add(folder(FILES))
    overwrite(path.join(stored.folder, 'src/a'), 'eno')
    await store.add(folder(FILES))
    expect(compareFolder(stored.folder, stored.index)).toEqual([])
  })
})

describe('sources, replies and garbage', () => {
  it('remembers sources, and writes no source or label down', async () => {
    const { store, reopen, cache, archive } = workspace()
    const url = 'https://example.test/a?token=secret'
    const { hash } = await store.add({
      ...archive(tar([{ path: 'a' }, { path: 'b', type: 'hardlink', target: 'a' }])),
      label: url,
    })
    expect(store.sourcesOf(hash).known).toBe(false)
    store.rememberSource(hash, url)
    store.rememberSource(hash, url)
    await store.saveReply(url, Buffer.from('body'))
    const sources = reopen().sourcesOf(hash)
    expect([sources.known, sources.includes(url), sources.includes('other')]).toEqual([true, true, false])
    for (const file of walkFiles(cache)) {
      expect(file.path + fs.readFileSync(path.join(cache, file.path), 'latin1')).not.toContain('secret')
    }
  })

  it('forgets a damaged reply, and can save it again', async () => {
    const { store, cache } = workspace()
    await store.saveReply('key', Buffer.from('body'))
    for (const file of contentFiles(cache)) overwrite(file, 'ydob')
    expect(await store.readReply('key')).toBeUndefined()
    await store.saveReply('key', Buffer.from('body'), 'tag')
    expect(await store.readReply('key')).toEqual({
      body: Buffer.from('body'),
      etag: 'tag',
      savedAt: expect.any(Number),
    })
  })

  it('collects only old garbage', async () => {
    const { store, add, cache } = workspace()
    const { hash } = await add(tarGz(FILES))
    await store.saveReply('key', Buffer.from('old'))
    await store.saveReply('key', Buffer.from('new'))
    const inUse = store.stagingFolder()
    const abandoned = path.join(path.dirname(inUse), 'abandoned')
    fs.mkdirSync(abandoned)
    await store.collectGarbage()
    expect([contentFiles(cache).length, fs.existsSync(abandoned)]).toEqual([3, true])

    const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 2 * 60 * 60 * 1000)
    onTestFinished(() => clock.mockRestore())
    await store.collectGarbage()
    expect([contentFiles(cache).length, fs.existsSync(abandoned), fs.existsSync(inUse)]).toEqual([2, false, true])
    await store.remove(hash)
    expect([contentFiles(cache).length, await store.get(hash)]).toEqual([1, undefined])
  })
})

describe('comparing a folder', () => {
  it('names each change', async () => {
    const { inspect, folder } = workspace()
    const index = await inspect(tarGz(FILES))
    const edited = folder({ 'build.zig.zon': manifest(''), 'src/a': '1', é: '' }).folder
    expect(compareFolder(edited, index)).toEqual([
      { path: 'src/a', change: 'modified' },
      { path: 'src/b', change: 'missing' },
      { path: 'é', change: 'added' },
    ])
    expect(folderMatchesHash(edited, index.hash)).toBe(false)
  })

  it('checks a substitute in place of a file', async () => {
    const { inspect, folder } = workspace()
    const index = await inspect(tarGz(FILES))
    const rewritten = folder({ ...FILES, 'build.zig.zon': 'rewritten', '.original': manifest('') }).folder
    const substitutes = new Map([['build.zig.zon', '.original']])
    expect(compareFolder(rewritten, index, substitutes)).toEqual([])
    for (const hash of [index.hash, index.legacyHash]) {
      expect([folderMatchesHash(rewritten, hash, substitutes), folderMatchesHash(rewritten, hash)]).toEqual([
        true,
        false,
      ])
    }
  })

  it('accepts a file that holds the target of a symlink', async () => {
    const { inspect, folder } = workspace()
    const index = await inspect(tar([{ path: 'link', type: 'symlink', target: 'a' }]))
    expect(compareFolder(folder({ link: 'a' }).folder, index)).toEqual([])
    expect(compareFolder(folder({ link: 'b' }).folder, index)).toEqual([{ path: 'link', change: 'modified' }])
  })
})
