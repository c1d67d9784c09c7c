import setup from '../e2e/support/global-setup.js'
import { benchAutoImports } from './auto-imports.js'
import { benchResolver } from './resolver.js'

const cleanUp = setup()
try {
  const { packages, versions, cpuMs } = await benchResolver()
  console.log(`Resolver: ${packages} packages of ${versions} versions in ${Math.round(cpuMs)} ms of CPU`)
  const { files, first, second } = await benchAutoImports()
  console.log(`Auto-imports: of ${files} files, the first build parses ${first} and the next ${second}`)
} finally {
  cleanUp()
}
