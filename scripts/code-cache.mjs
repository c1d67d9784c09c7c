// Makes V8's code caches of the bundles, for the Node that runs this script. They go to dist/, or to the folder that
// the argument names. A cache holds only the functions that have run, so this first rehearses a small install.
import fs from 'node:fs'
import http from 'node:http'
import { createRequire } from 'node:module'
import os from 'node:os'
import path from 'node:path'

const root = path.dirname(import.meta.dirname)
const dist = path.join(root, 'dist')
const output = path.resolve(process.argv[2] ?? dist)
const require = createRequire(path.join(dist, 'load.cjs'))
const { bundleRequire, codeCacheFile } = require('./load.cjs')

const scripts = new Map()
const requireBundle = bundleRequire(dist, {
  read: (file) => (file.endsWith('.cache') ? undefined : fs.readFileSync(file)),
  other: require,
  loaded: require.cache,
  onCompiled: (file, script) => scripts.set(file, script),
})

async function rehearse(work, url) {
  // None of the user's settings may apply.
  process.env = { HOME: work, USERPROFILE: work, ZPM_CACHE_DIR: path.join(work, 'cache'), ZPM_RETRIES: '0' }
  process.chdir(work)
  const fields = '.name = .patched, .version = "1.0.0", .fingerprint = 0x83fc6d7371b3d04e, .paths = .{""}'
  const minimum = '.minimum_zig_version = "0.16.0"'
  fs.writeFileSync('build.zig.zon', `.{ ${fields}, ${minimum}, .dependencies = .{ .shout = .{ .url = "${url}" } } }`)
  fs.writeFileSync('build.zig', '')
  const zpm = (command) => requireBundle('./main.cjs').main(['-q', command], { root, version: '' })
  await zpm('install')
  for (const folder of ['cache', 'zig-pkg']) fs.rmSync(folder, { recursive: true, force: true })
  for (const command of ['ci', 'ci', 'install', 'verify']) await zpm(command)
  requireBundle('./worker.cjs')
}

const work = fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-rehearsal-'))
const archive = fs.readFileSync(path.join(root, 'examples/hello/shout.tar.gz'))
const server = http.createServer((_, response) => response.end(archive))
try {
  await new Promise((resolve, reject) => server.on('error', reject).listen(0, '127.0.0.1', resolve))
  await rehearse(work, `http://127.0.0.1:${server.address().port}/shout.tar.gz`)
} catch (error) {
  console.error(`warning: zpm will start more slowly, because its rehearsal failed: ${error.message}`)
} finally {
  server.close()
  process.chdir(root)
  fs.rmSync(work, { recursive: true, force: true })
}
for (const [file, script] of scripts)
  fs.writeFileSync(path.join(output, path.basename(codeCacheFile(file))), script.createCachedData())
// zpm has printed any error of its own, which is no reason to stop the build.
process.exitCode = 0
