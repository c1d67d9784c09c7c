import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import { describe, expect, test } from 'vitest'
import { listIfPresent } from '../../src/core/index.js'
import { checkFingerprint, readManifest, removeDependency, setDependency } from '../../src/manifest/index.js'

const folder = fileURLToPath(new URL('../../../shared/corpus/manifests', import.meta.url))
const names = listIfPresent(folder)
const KEY = 'zpm-corpus-probe'
const ENTRY = { url: 'https://example.invalid/a.tar.gz', hash: 'a-1.0.0-x', lazy: true, spec: 'a@^1.0.0' }

describe.skipIf(names.length === 0)('published manifests', () => {
  test.each(names)('%s reads and survives an edit', (name) => {
    const source = fs.readFileSync(path.join(folder, name))
    const manifest = readManifest(source, name)
    checkFingerprint(source, manifest, name)

    const added = setDependency(source, KEY, ENTRY, name)
    const { dependencies } = readManifest(added, name)
    expect([...dependencies.keys()]).toEqual([...manifest.dependencies.keys(), KEY])
    expect(dependencies.get(KEY)).toMatchObject(ENTRY)
    expect(removeDependency(added, KEY, name).toString('latin1')).toBe(source.toString('latin1'))

    for (const [key, dependency] of manifest.dependencies) {
      expect(setDependency(source, key, dependency, name).equals(source)).toBe(true)
      expect(readManifest(removeDependency(source, key, name), name).dependencies.has(key)).toBe(false)
    }
  })
})
