import fs from 'node:fs'
import path from 'node:path'
import { application, embeddedZig, type Folder, Sandbox, Server, zpmBin } from '../e2e/support/index.js'
import { type Contestant, compare, race, timeOnce } from './timing.js'
import { servePackages, writeHugeArchive } from './workload.js'

export interface Compiler {
  version: string
  exe: string
  env: Record<string, string>
}

export const embedded: Compiler = { version: '0.16.0', exe: embeddedZig.exe, env: { ZIG_LIB_DIR: embeddedZig.lib } }

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 7)

function clear(...folders: string[]) {
  for (const folder of folders) fs.rmSync(folder, { recursive: true, force: true })
}

async function project(count: number) {
  const [box, server] = [new Sandbox(), await new Server().start()]
  const { dependencies, files, bytes } = servePackages(server, count)
  const latency = { ms: 0 }
  for (const [route, body] of server.routes) {
    server.put(route, (_, response) => {
      const reply = () => response.writeHead(200, { 'content-type': 'application/gzip' }).end(body)
      if (latency.ms > 0) setTimeout(reply, latency.ms)
      else reply()
    })
  }
  const app = box.folder('app', application({ dependencies }))
  await app.ok('install')
  const ci = (cold: boolean): Contestant => ({
    prepare: () => clear(app.path('zig-pkg'), app.path('.zig-cache'), ...(cold ? [box.path('cache')] : [])),
    start: () => app.start('ci'),
  })
  return { box, server, app, latency, ci, files, bytes, dependencies }
}

async function overheads(app: Folder) {
  const node = { start: () => app.spawn(process.execPath, ['-e', '0']) }
  console.log(
    `zpm install, nothing to do, over node -e 0: ${compare(await race(ROUNDS * 5, { start: () => app.start('install') }, node))}`,
  )
  const builds = await race(
    ROUNDS * 5,
    { start: () => app.start('build') },
    { start: () => app.spawn(embedded.exe, ['build'], embedded.env) },
    node,
  )
  console.log(
    `What zpm build adds to zig build, over node -e 0: ${compare(builds.map(([zpm, zig, bare]) => [zpm - zig, bare]))}`,
  )
}

export async function benchAgainstZig({ version, exe, env }: Compiler) {
  const { box, server, app, latency, ci, files, bytes, dependencies } = await project(40)
  console.log(`Workload: 40 packages, ${files} files, ${(bytes / 1e6).toFixed(1)} MB`)
  const plain = box.folder('plain', application({ dependencies }))
  const packages = path.join(box.env.ZIG_GLOBAL_CACHE_DIR as string, 'p')
  // Only packages are cleared: 0.17 compiles its fetcher on first use, which the warm-up round pays for.
  const fetch = (cold: boolean): Contestant => ({
    prepare: () => clear(plain.path('zig-pkg'), plain.path('.zig-cache'), ...(cold ? [packages] : [])),
    start: () => plain.spawn(exe, ['build', '--fetch'], env),
  })
  for (const [name, cold, ms] of [
    ['nothing cached', true, 0],
    ['nothing cached, 50 ms a reply', true, 50],
    ['warm store, no zig-pkg/', false, 0],
  ] as const) {
    latency.ms = ms
    console.log(`zpm ci over Zig ${version}, ${name}: ${compare(await race(ROUNDS, ci(cold), fetch(cold)))}`)
  }
  if (exe === embedded.exe) await overheads(app)
  await server.stop()
}

export async function benchScale() {
  const [large, small] = [await project(400), await project(40)]
  console.log(`400 packages over 40, nothing cached: ${compare(await race(3, large.ci(true), small.ci(true)))}`)
  await Promise.all([large.server.stop(), small.server.stop()])
}

export async function benchMemory() {
  const [box, server] = [new Sandbox(), await new Server().start()]
  box.write({
    'peak.cjs': `process.on('exit', () => require('fs').writeFileSync(${JSON.stringify(box.path('peak'))}, String(process.resourceUsage().maxRSS)))`,
  })
  await writeHugeArchive(box.path('huge.tar.gz'))
  const url = server.put(
    '/huge.tar.gz',
    (_, response) => void fs.createReadStream(box.path('huge.tar.gz')).pipe(response),
  )
  const app = box.folder('app', application({ dependencies: { huge: { url } } }))
  // Through a shell that forks, since on Linux a process inherits the peak of the one that it replaces.
  const command = ['-c', '"$@"; exit $?', 'sh', process.execPath, '--require', box.path('peak.cjs'), zpmBin, 'install']
  const ms = await timeOnce({ start: () => app.spawn('sh', command) })
  console.log(
    `A 1 GB package: ${Math.round((Number(box.read('peak')) * 1024) / 1e6)} MB of memory at the peak, ${(ms / 1000).toFixed(1)} s`,
  )
  await server.stop()
}
