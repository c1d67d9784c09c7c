import fs from 'node:fs'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { application, library, outcomeOf, repositoryRoot, Sandbox, serve } from './support/index.js'

const ENTRY = path.join(repositoryRoot, 'dist/library.js')
const packageJson = (folder: string) =>
  JSON.parse(fs.readFileSync(path.join(repositoryRoot, folder, 'package.json'), 'utf8'))

/** semver has no `exports`, but its README lists the files in these folders as public. */
const DOCUMENTED = /^semver\/(classes|functions|ranges)\//

test('a dependency that the library imports by a private path has an exact version', () => {
  const imports = fs.readFileSync(ENTRY, 'utf8').matchAll(/(?:from |import\()"((?:@[\w-]+\/)?[\w-]+)(\/[^"]+)"/g)
  const names = [...imports]
    .filter(([, name, file]) => !DOCUMENTED.test(name + file))
    .filter(([, name, file]) => packageJson(`node_modules/${name}`).exports?.[`.${file}`] === undefined)
    .map(([, name]) => name)
  expect(names).toContain('undici')
  for (const name of names)
    expect(packageJson('.').dependencies[name], name).toBe(packageJson(`node_modules/${name}`).version)
})

test('the program sets V8 flags for a download up to Node 24, and the library sets none', async () => {
  const server = await serve()
  const project = () =>
    new Sandbox().folder('app', application({ dependencies: { dep: server.host(library('dep')) } })).write({
      'spy.cjs': "require('node:v8').setFlagsFromString = (flag) => console.error('V8 flag', flag)",
      'use.mjs': `import { install } from '${pathToFileURL(ENTRY)}'\nconsole.log((await install()).packages.length)`,
    })
  const env = { NODE_OPTIONS: '--require ./spy.cjs' }
  const { stderr } = await project().ok('install', env)
  expect(stderr.includes('V8 flag --no-wasm-tier-up'), stderr).toBe(Number.parseInt(process.versions.node, 10) <= 24)
  const outcome = await outcomeOf(project().spawn(process.execPath, ['use.mjs'], env))
  expect(outcome).toMatchObject({ code: 0, stdout: '1\n', stderr: '' })
  expect(server.requests).toHaveLength(2)
})
