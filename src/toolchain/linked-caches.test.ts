import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { type Environment, isInside, removeTree } from '../core/index.js'
import { packageLookup } from './linked-caches.js'

function machine() {
  const top = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-lookup-')))
  onTestFinished(() => removeTree(top))
  const at = (name: string) => path.join(top, name)
  const root = at('app')
  fs.mkdirSync(root)
  fs.writeFileSync(at('app/build.zig'), '')
  const look = (version: string, env: Environment = {}, { hasLinks = true, spare = ['spare'] } = {}) =>
    packageLookup(
      version,
      { root, cwd: root, tree: at('app/zig-pkg'), hasLinks },
      { ZIG_GLOBAL_CACHE_DIR: at('zig'), ...env },
      spare.map(at),
    )
  return { at, root, look }
}

test.each([
  ['0.14.1', false, ['ZIG_GLOBAL_CACHE_DIR'], false],
  ['0.15.2', false, ['ZIG_GLOBAL_CACHE_DIR', 'ZIG_LOCAL_CACHE_DIR'], false],
  ['0.16.0', false, [], false],
  ['0.16.0', true, ['ZIG_LOCAL_CACHE_DIR'], false],
  ['0.17.1', false, [], false],
  ['0.17.1', true, ['ZIG_LOCAL_CACHE_DIR'], true],
])('Zig %s, with links in the tree: %s, gets %j', (version, hasLinks, names, namesScript) => {
  const { at, look } = machine()
  const { variables, buildFile } = look(version, {}, { hasLinks })
  expect(Object.keys(variables)).toEqual(names)
  expect(buildFile).toBe(namesScript ? at('app/build.zig') : undefined)
})

test('caches in the project stay there, and are named from outside it', () => {
  const { at, root, look } = machine()
  const env = { ZIG_GLOBAL_CACHE_DIR: at('app/global'), ZIG_LOCAL_CACHE_DIR: 'local' }
  const { variables } = look('0.15.2', env, { spare: ['app/zpm', 'spare'] })
  const { ZIG_GLOBAL_CACHE_DIR: global = root, ZIG_LOCAL_CACHE_DIR: local = root } = variables
  expect([global, local].filter((folder) => isInside(root, folder))).toEqual([])
  expect([local, path.join(global, 'o'), path.join(global, 'p')].map((link) => fs.realpathSync(link))).toEqual(
    ['app/local', 'app/global/o', 'app/zig-pkg'].map(at),
  )
})

test('a local cache keeps its name if it is outside the project, or if no place outside is free', () => {
  const { at, look } = machine()
  expect(look('0.16.0', { ZIG_LOCAL_CACHE_DIR: at('local') }).variables).toEqual({})
  expect(look('0.16.0', { ZIG_GLOBAL_CACHE_DIR: at('app/global') }, { spare: [] }).variables).toEqual({})
})

test('two global caches of one project share no link', () => {
  const { at, look } = machine()
  const [plain, confined] = ['app/plain', 'app/confined'].map((name) =>
    look('0.14.1', { ZIG_GLOBAL_CACHE_DIR: at(name) }),
  )
  expect(plain).not.toEqual(confined)
})

test('a build step that starts zpm again gets the same caches', () => {
  const { look } = machine()
  const { variables } = look('0.15.2')
  expect({ ...variables, ...look('0.15.2', variables).variables }).toEqual(variables)
})
