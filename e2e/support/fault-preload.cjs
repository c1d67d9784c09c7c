// Loaded into zpm with --require. Counts the calls that change the disk, and makes the chosen one go wrong.
const fs = require('node:fs')
const threads = require('node:worker_threads')

const { at, match = '', error, countFile, pauseFile } = JSON.parse(process.env.TEST_FAULT)
const pattern = new RegExp(match)
const { existsSync, writeFileSync } = fs

// Worker threads load this file too, and share the count.
if (threads.isMainThread) threads.setEnvironmentData('fault-count', new SharedArrayBuffer(4))
const count = new Int32Array(threads.getEnvironmentData('fault-count'))
let isCounting = true

function step(name, args) {
  if (!isCounting || args[0] === 1 || args[0] === 2) return
  const paths = args.slice(0, /rename|link|copyFile/.test(name) ? 2 : 1)
  if (!pattern.test(`${name} ${paths.join(' ')}`) || Atomics.add(count, 0, 1) + 1 !== at) return
  if (error) throw Object.assign(new Error(error), { code: error })
  isCounting = false
  if (pauseFile) {
    writeFileSync(pauseFile, '')
    for (let waited = 0; existsSync(pauseFile) && waited < 120_000; waited += 5)
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5)
    return
  }
  try {
    // The worst moment for a write is its middle.
    if (name === 'writeFile') writeFileSync(args[0], args[1].slice(0, args[1].length >> 1), args[2])
  } finally {
    process.kill(process.pid, 'SIGKILL')
  }
}

for (const name of 'appendFile chmod copyFile link mkdir rename rm rmdir symlink unlink writeFile'.split(' ')) {
  for (const [owner, key] of [
    [fs, name],
    [fs, `${name}Sync`],
    [fs.promises, name],
  ]) {
    const original = owner[key]
    owner[key] = (...args) => {
      step(name, args)
      return original(...args)
    }
  }
}
require('node:module').syncBuiltinESMExports()

if (countFile && threads.isMainThread) process.on('exit', () => writeFileSync(countFile, String(count[0])))
