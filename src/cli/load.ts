/** The first file that `bin/zpm.cjs` loads, and the one that a worker thread starts with. */
import fs from 'node:fs'
import { bundleRequire } from './bundle-loader.js'

export { bundleRequire, codeCacheFile, compileBundle } from './bundle-loader.js'

export const requireBundle = bundleRequire(__dirname, {
  read: (file) => (fs.existsSync(file) ? fs.readFileSync(file) : undefined),
  other: require,
  loaded: require.cache,
})

if (require.main === module) requireBundle('./worker.cjs')
