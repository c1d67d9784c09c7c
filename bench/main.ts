import { execFileSync } from 'node:child_process'
import os from 'node:os'
import setup from '../e2e/support/global-setup.js'
import { pipSandbox, Sandbox } from '../e2e/support/index.js'
import { benchAdd } from './add.js'
import { benchAutoImports } from './auto-imports.js'
import { benchDiff } from './diff.js'
import {
  benchAgainstZig,
  benchMemory,
  benchOutdated,
  benchOverheads,
  benchScale,
  embedded,
  type Starter,
} from './install.js'
import { benchResolver } from './resolver.js'
import { benchWorkspace } from './workspace.js'

function buildExecutable() {
  const [box, target] = [new Sandbox(), `${process.platform}-${process.arch}`]
  execFileSync(process.execPath, ['scripts/release.mjs', '--target', target, '--output', box.root])
  execFileSync('tar', ['-xf', `zpm-${target}.tar.gz`], { cwd: box.root })
  return box.path('zpm')
}

const PARTS: Record<string, () => Promise<void>> = {
  async resolver() {
    const { packages, versions, cpuMs } = await benchResolver()
    console.log(`Resolver: ${packages} packages of ${versions} versions in ${Math.round(cpuMs)} ms of CPU`)
  },
  async imports() {
    const { files, first, second } = await benchAutoImports()
    console.log(`Auto-imports: of ${files} files, the first build parses ${first} and the next ${second}`)
  },
  '0.16': () => benchAgainstZig(embedded),
  async '0.17'() {
    const { version, path } = await pipSandbox().json('toolchain install 0.17.0')
    await benchAgainstZig({ version, exe: path, env: {} })
  },
  overheads: () => benchOverheads(),
  outdated: () => benchOutdated(),
  async executable() {
    const file = buildExecutable()
    const zpm: Starter = (folder, command) => folder.spawn(file, command.split(' '))
    console.log('The single executable')
    await benchAgainstZig(embedded, zpm)
    await benchOverheads(zpm)
    await benchOutdated(zpm)
  },
  add: benchAdd,
  diff: benchDiff,
  scale: benchScale,
  workspace: benchWorkspace,
  memory: benchMemory,
}

const asked = process.argv.slice(2)
const unknown = asked.find((name) => !Object.hasOwn(PARTS, name))
if (unknown) throw new Error(`No such part: ${unknown}. The parts are ${Object.keys(PARTS).join(', ')}`)
console.log(`${os.availableParallelism()} cores of ${os.cpus()[0]?.model}, ${os.type()}, Node ${process.version}`)
for (const name of asked.length > 0 ? asked : Object.keys(PARTS)) {
  const cleanUp = setup()
  await PARTS[name]().finally(cleanUp)
}
