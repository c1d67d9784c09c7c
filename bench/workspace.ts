import { inside, library, manifest, Sandbox, Server } from '../e2e/support/index.js'
import { type Contestant, compare, race } from './timing.js'

/** Each member needs three of ten packages, and the first member by its path. */
async function workspace(size: number) {
  const [box, server] = [new Sandbox(), await new Server().start()]
  const packages = Array.from({ length: 10 }, (_, index) => [`p${index}`, server.host(library(`p${index}`))] as const)
  const root = box.folder('repo', {
    'build.zig.zon': manifest('repo', { fields: '.zpm = .{ .workspace = .{"libs/*"} }' }),
  })
  const members = Array.from({ length: size }, (_, index) => {
    const fetched = Object.fromEntries([0, 1, 2].map((step) => packages[(index + step) % packages.length]))
    const dependencies = index === 0 ? fetched : { ...fetched, m0: { path: '../m0' } }
    return inside(root, `libs/m${index}`).write(library(`m${index}`, { dependencies }))
  })
  await root.ok('install')
  const run = (command: string): Contestant => ({
    prepare() {
      for (const member of [root, ...members]) member.remove('zig-pkg', '.zig-cache')
    },
    start: () => root.start(command),
  })
  return { server, run }
}

export async function benchWorkspace() {
  const [large, small] = [await workspace(100), await workspace(10)]
  for (const command of ['ci', 'ci --all', 'update'])
    console.log(
      `100 members over 10, zpm ${command}: ${compare(await race(5, large.run(command), small.run(command)))}`,
    )
  await Promise.all([large.server.stop(), small.server.stop()])
}
