import fs from 'node:fs'
import { expect, test } from 'vitest'
import { sha256 } from '../support/compilers.js'
import { outcomeOf, type Route, Sandbox, serve, tarGz } from '../support/index.js'
import { ARCHIVE, release, WithExecutable } from './release.js'

const BIN = 'home/.local/bin'

/** A machine with an older zpm, and a host of the release in which these files are replaced, or if undefined missing. */
async function machine(changed: Record<string, Route | undefined> = {}) {
  const server = await serve()
  for (const name of fs.readdirSync(release.root)) {
    const route = name in changed ? changed[name] : fs.readFileSync(release.path(name))
    if (route !== undefined) server.put(`/v1/${name}`, route)
  }
  const box = new Sandbox().write({ [`${BIN}/zpm`]: 'the old one' })
  const run = (...args: string[]) => outcomeOf(box.spawn('sh', [release.path('install.sh'), ...args]))
  return { box, run, url: `${server.url}/v1/` }
}

test('it replaces an older zpm, and says that the folder is not on PATH', async () => {
  const { box, run, url } = await machine()
  expect(await run(url)).toMatchObject({ code: 0, stdout: expect.stringContaining(`${box.path(BIN)} is not on PATH`) })
  expect(fs.readdirSync(box.path(BIN))).toEqual(['zpm'])
  await new WithExecutable(box, box.path(BIN, 'zpm')).ok('--help')
})

test('it makes the folder that it is given', async () => {
  const { box, run, url } = await machine()
  box.env.PATH += `:${box.path('my tools/bin')}`
  expect((await run(url, 'my tools/bin')).stdout).not.toContain('PATH')
  await new WithExecutable(box, box.path('my tools/bin/zpm')).ok('--version')
})

const unfit = tarGz({ zpm: 'for another machine' }, '')

test.each([
  ['another archive', { [ARCHIVE]: unfit }, 'does not have the checksum'],
  ['no archive', { [ARCHIVE]: undefined }, `Could not download ${ARCHIVE}`],
  ['no checksums', { SHA256SUMS: undefined }, 'Could not download SHA256SUMS'],
  ['a web page for checksums', { SHA256SUMS: '<html>' }, `does not list ${ARCHIVE}`],
  [
    'a program that does not run',
    { [ARCHIVE]: unfit, SHA256SUMS: `${sha256(unfit)}  ${ARCHIVE}\n` },
    'does not run here',
  ],
])('a host with %s leaves the old zpm alone', async (_, changed, message) => {
  const { box, run, url } = await machine(changed)
  expect(await run(url)).toMatchObject({ code: 1, stderr: expect.stringContaining(message) })
  expect(fs.readdirSync(box.path(BIN))).toEqual(['zpm'])
  expect(box.read(`${BIN}/zpm`)).toBe('the old one')
})

test("it does not replace npm's link", async () => {
  const { box, run, url } = await machine()
  fs.symlinkSync(box.path(BIN, 'zpm'), box.folder('npm').path('zpm'))
  expect(await run(url, 'npm')).toMatchObject({ code: 1, stderr: expect.stringContaining('is a link') })
})

test.each([
  ['an Intel Mac', 'exit 1', 'no executable for an Intel Mac'],
  ['Apple silicon under Rosetta', 'echo 1', 'does not list zpm-darwin-arm64.tar.gz'],
])('it tells %s by more than uname', async (_, sysctl, message) => {
  const { box, run, url } = await machine({ SHA256SUMS: '' })
  const scripts = { uname: '[ "$1" = -s ] && echo Darwin || echo x86_64', sysctl }
  for (const [name, text] of Object.entries(scripts))
    fs.writeFileSync(box.folder('mac').path(name), `#!/bin/sh\n${text}\n`, { mode: 0o755 })
  box.env.PATH = `${box.path('mac')}:${box.env.PATH}`
  expect(await run(url)).toMatchObject({ code: 1, stderr: expect.stringContaining(message) })
})

test('without a URL it gives its usage', async () => {
  const { run } = await machine()
  expect(await run()).toMatchObject({ code: 2, stderr: expect.stringContaining('usage:') })
})
