import type { ChildProcess } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import {
  application,
  embeddedZig,
  type Folder,
  gitBackend,
  outcomeOf,
  Sandbox,
  Server,
  zpmBin,
} from '../e2e/support/index.js'
import { type Contestant, compare, race, timeOnce } from './timing.js'
import { GIT_GRAPH, type Shape, servePackages, tarballs, USUAL_PROJECT, writeHugeArchive } from './workload.js'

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

/** Starts zpm in a folder. */
export type Starter = (folder: Folder, command: string) => ChildProcess
const withNode: Starter = (folder, command) => folder.start(command)

async function project(shape: Shape, zpm = withNode) {
  const [box, server] = [new Sandbox(), await new Server().start()]
  // As on a usual machine. The sandbox's own settings redirect URLs, which makes zpm ask git about each.
  box.write({ 'home/.gitconfig': '[user]\n\tname = Test\n\temail = test@example.com\n' })
  const workload = servePackages(server, box.folder('served'), shape)
  server.routes.set('*', gitBackend(box.folder('served')))
  const latency = { ms: 0 }
  for (const [route, body] of server.routes) {
    server.put(route, (request, response) => {
      const reply = () =>
        typeof body === 'function'
          ? body(request, response)
          : response.writeHead(200, { 'content-type': 'application/gzip' }).end(body)
      if (latency.ms > 0) setTimeout(reply, latency.ms)
      else reply()
    })
  }
  // As `zig init` writes it. With no minimum, a first build has to check which compiler fits.
  const files = application({ dependencies: workload.dependencies, fields: '.minimum_zig_version = "0.16.0"' })
  const app = box.folder('app', files)
  await app.ok('install')
  const ci = (cold: boolean): Contestant => ({
    prepare: () => clear(app.path('zig-pkg'), app.path('.zig-cache'), ...(cold ? [box.path('cache')] : [])),
    start: () => zpm(app, 'ci'),
  })
  return { box, server, app, latency, ci, workload, plain: box.folder('plain', files) }
}

const CASES = [
  [
    '40 tarballs',
    tarballs(40),
    [
      ['nothing cached', true, 0],
      ['50 ms a reply', true, 50],
      ['warm store, no zig-pkg/', false, 0],
    ],
  ],
  ['16 git packages', GIT_GRAPH, [['50 ms a reply', true, 50]]],
  ['3 packages, two by git', USUAL_PROJECT, [['50 ms a reply', true, 50]]],
] as const

export async function benchAgainstZig({ version, exe, env }: Compiler, zpm = withNode) {
  for (const [subject, shape, variants] of CASES) {
    const { box, server, plain, latency, ci, workload } = await project(shape, zpm)
    console.log(`${subject}: ${workload.files} files, ${(workload.bytes / 1e6).toFixed(1)} MB`)
    const packages = path.join(box.env.ZIG_GLOBAL_CACHE_DIR as string, 'p')
    // Only packages are cleared: 0.17 compiles its fetcher on first use, which the warm-up round pays for.
    const fetch = (cold: boolean): Contestant => ({
      prepare: () => clear(plain.path('zig-pkg'), plain.path('.zig-cache'), ...(cold ? [packages] : [])),
      start: () => plain.spawn(exe, ['build', '--fetch'], env),
    })
    for (const [name, cold, ms] of variants) {
      latency.ms = ms
      console.log(`  zpm ci over Zig ${version}, ${name}: ${compare(await race(ROUNDS, ci(cold), fetch(cold)))}`)
    }
    await server.stop()
  }
}

/** What zpm costs when there is nothing to fetch. For a build, that is what it adds to `zig build`. */
export async function benchOverheads(zpm = withNode) {
  const { app, server } = await project(tarballs(40), zpm)
  // The single executable has no compiler of its own.
  Object.assign(app.env, { ZPM_CHECK: undefined }, zpm === withNode ? {} : { ZPM_ZIG: embedded.exe, ...embedded.env })
  const node = { start: () => app.spawn(process.execPath, ['-e', '0']) }
  const zig = { start: () => app.spawn(embedded.exe, ['build'], embedded.env) }
  const ci = { start: () => zpm(app, 'ci') }
  const [install, build] = ['install', 'build'].map((command) => ({ start: () => zpm(app, command) }))
  for (const [when, before, rounds] of [
    ['with nothing to do', [], ROUNDS * 5],
    ['first after ci', [ci], ROUNDS * 3],
  ] as const) {
    const installs = await race(rounds, install, node, ...before)
    console.log(`zpm install ${when}, over node -e 0: ${compare(installs)}`)
    const builds = await race(rounds, build, zig, node, ...before)
    console.log(
      `zpm build ${when}, over node -e 0: ${compare(builds.map(([ours, theirs, bare]) => [ours - theirs, bare]))}`,
    )
  }
  // No PATH has this folder, so zpm cannot come upon the shim, and starts once for each call.
  app.env.ZPM_BIN_DIR = app.path('../off-path')
  await outcomeOf(zpm(app, 'shim install'))
  const shim = { start: () => app.spawn(app.path('../off-path/zig'), ['version']) }
  console.log(`zig version through the shim, over node -e 0: ${compare(await race(ROUNDS * 15, shim, node))}`)
  await server.stop()
}

/** Each package is a direct dependency, and has no newer release. */
export async function benchOutdated(zpm = withNode) {
  const { box, server, latency, workload } = await project(GIT_GRAPH)
  const app = box.folder('all', application({ dependencies: workload.all }))
  await app.ok('install')
  latency.ms = 50
  const node = { start: () => app.spawn(process.execPath, ['-e', '0']) }
  console.log(
    `zpm outdated on 16 git packages, 50 ms a reply, over node -e 0: ${compare(await race(ROUNDS, { start: () => zpm(app, 'outdated') }, node))}`,
  )
  await server.stop()
}

export async function benchScale() {
  const [large, small] = [await project(tarballs(400)), await project(tarballs(40))]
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
