import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import fs from 'node:fs'
import { expect, test } from 'vitest'
import { Sandbox, serve } from '../support/index.js'

const PLATFORM = `${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}-${process.platform === 'darwin' ? 'macos' : 'linux'}`
const NAME = `zig-${PLATFORM}-0.15.2.tar.xz`
const INSTALL = 'toolchain install 0.15.2 --source ziglang'

/** A loopback index with one real .tar.xz, and two key pairs, of which zpm trusts `trusted`. */
async function origin() {
  const server = await serve()
  const box = new Sandbox({ ZPM_ZIG_INDEX: `${server.url}/index.json` })
  const run = (program: string, ...args: string[]): Buffer =>
    execFileSync(program, args, { cwd: box.root, stdio: 'pipe' })
  box.write({ 'top/zig': '#!/bin/sh\necho 0.15.2\n', 'top/lib/std/std.zig': '', other: 'other bytes' })
  run('tar', '-cJf', NAME, 'top')
  for (const key of ['trusted', 'stranger']) run('minisign', '-G', '-W', '-p', `${key}.pub`, '-s', `${key}.key`)
  box.env.ZPM_ZIG_PUBLIC_KEY = box.read('trusted.pub').split('\n')[1]
  const archive = fs.readFileSync(box.path(NAME))
  const sign = ({ key = 'trusted', file = NAME, flags = [] as string[] } = {}): string => {
    run('minisign', '-S', '-s', `${key}.key`, '-m', file, '-x', 'made.minisig', ...flags)
    return box.read('made.minisig')
  }
  const publish = (signature?: string, shasum = createHash('sha256').update(archive).digest('hex')): void => {
    const tarball = server.put(`/${NAME}`, archive)
    server.put('/index.json', JSON.stringify({ '0.15.2': { [PLATFORM]: { tarball, shasum } } }))
    if (signature) server.put(`/${NAME}.minisig`, signature)
  }
  return { box, sign, publish }
}

type Sign = Awaited<ReturnType<typeof origin>>['sign']
const naming = (name: string): string[] => ['-t', `timestamp:1\tfile:${name}\thashed`]

test('installs only once a signature is there and the index agrees', async () => {
  const { box, sign, publish } = await origin()
  publish()
  expect(await box.fails(INSTALL, 'COMPILER_UNAVAILABLE')).toContain('.minisig')
  publish(sign(), '0'.repeat(64))
  await box.fails(INSTALL, 'HASH_MISMATCH')
  publish(sign())
  expect(execFileSync((await box.json(INSTALL)).path, ['version'], { encoding: 'utf8' })).toBe('0.15.2\n')
})

test.each<[string, (sign: Sign) => string]>([
  ['was made by key', (sign) => sign({ key: 'stranger' })],
  ['does not match the archive', (sign) => sign({ file: 'other', flags: naming(NAME) })],
  ['does not match its trusted comment', (sign) => sign().replace('timestamp:', 'timestamp:1')],
  ['is for older.tar.xz', (sign) => sign({ flags: naming('older.tar.xz') })],
  ['names no file', (sign) => sign({ flags: ['-t', 'hello'] })],
  ['is not of the prehashed kind', (sign) => sign({ flags: ['-l'] })],
])('refuses a signature that %s', async (problem, make) => {
  const { box, sign, publish } = await origin()
  publish(make(sign))
  expect(await box.fails(INSTALL, 'SIGNATURE_INVALID')).toContain(problem)
  expect(box.has(`cache/toolchains/${PLATFORM}/0.15.2`)).toBe(false)
})
