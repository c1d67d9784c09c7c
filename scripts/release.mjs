// Makes a release from dist/: an archive with one executable for each target, checksums, notices and install scripts.
import { createHash } from 'node:crypto'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { parseArgs } from 'node:util'
import { create } from 'tar'
import { buildEntry, makeExecutable } from './release/executable.mjs'
import { thirdPartyNotices } from './release/notices.mjs'
import { forgetWindowsSignature, signAdHoc } from './release/sign.mjs'
import { HOST, isMac, isWindows, programName, TARGETS } from './release/targets.mjs'

const NOTICES = 'THIRD-PARTY-NOTICES.txt'
const INSTALL_SCRIPTS = ['install.sh', 'install.ps1']
const archiveName = (target) => `zpm-${target}.tar.gz`
const megabytes = (file) => `${Math.round(fs.statSync(file).size / 1e6)} MB`

function readArguments() {
  const options = { target: { type: 'string', multiple: true }, output: { type: 'string' } }
  const { values } = parseArgs({ options })
  const known = Object.keys(TARGETS)
  const targets = [...new Set(values.target?.flatMap((list) => list.split(',')) ?? known)]
  const unknown = targets.find((target) => !known.includes(target))
  if (unknown !== undefined) throw new Error(`There is no target "${unknown}". Choose from ${known.join(', ')}`)
  if (!known.includes(HOST)) throw new Error(`A release cannot be made on ${HOST}. Use one of ${known.join(', ')}`)
  return { targets, output: values.output && path.resolve(values.output) }
}

/** Writes a target's archive into `staged`, which has the notices. Returns whether it still needs a signature. */
async function makeArchive(target, staged, work) {
  const cwd = fs.mkdtempSync(path.join(work, 'archive-'))
  const program = path.join(cwd, programName('zpm', target))
  makeExecutable(target, program, work)
  if (isWindows(target)) forgetWindowsSignature(program)
  const signer = isMac(target) ? signAdHoc(program) : undefined
  fs.copyFileSync('LICENSE', path.join(cwd, 'LICENSE'))
  fs.copyFileSync(path.join(staged, NOTICES), path.join(cwd, NOTICES))
  const file = path.join(staged, archiveName(target))
  await create({ file, cwd, gzip: true, portable: true }, fs.readdirSync(cwd))
  const signature = isMac(target) ? `, ${signer ? `signed ad hoc by ${signer}` : 'NOT SIGNED'}` : ''
  console.log(`${archiveName(target)}: ${megabytes(file)}, ${megabytes(program)} unpacked${signature}`)
  return isMac(target) && signer === undefined
}

function writeChecksums(staged) {
  const digestOf = (name) =>
    createHash('sha256')
      .update(fs.readFileSync(path.join(staged, name)))
      .digest('hex')
  const lines = fs.readdirSync(staged).map((name) => `${digestOf(name)}  ${name}\n`)
  fs.writeFileSync(path.join(staged, 'SHA256SUMS'), lines.join(''))
}

async function release({ targets, output = 'release' }, work) {
  process.chdir(path.dirname(import.meta.dirname))
  const { version } = JSON.parse(fs.readFileSync('package.json', 'utf8'))
  const staged = fs.mkdtempSync(path.join(work, 'release-'))
  await buildEntry(version, work)
  fs.writeFileSync(path.join(staged, NOTICES), thirdPartyNotices(work))
  for (const name of INSTALL_SCRIPTS) fs.copyFileSync(`scripts/${name}`, path.join(staged, name))
  const unsigned = []
  for (const target of targets) if (await makeArchive(target, staged, work)) unsigned.push(target)
  writeChecksums(staged)
  // An archive of an earlier release would lie there without a checksum.
  for (const target of Object.keys(TARGETS)) fs.rmSync(path.join(output, archiveName(target)), { force: true })
  fs.cpSync(staged, output, { recursive: true })
  console.log(`zpm ${version} is in ${path.resolve(output)}`)
  if (unsigned.length > 0) {
    console.error(
      `warning: Could not sign ${unsigned.join(' and ')}, because neither codesign nor rcodesign is on PATH.\n` +
        '  Apple silicon runs no unsigned program. docs/install.md says how to get a signer',
    )
  }
}

const work = fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-release-'))
try {
  await release(readArguments(), work)
} catch (error) {
  console.error(`error: ${error.message}`)
  process.exitCode = 1
} finally {
  fs.rmSync(work, { recursive: true, force: true })
}
