/** The entry of the single executable, in place of `bin/zpm.cjs`. Each worker thread starts here too. */
import { createRequire } from 'node:module'
import path from 'node:path'
import vm from 'node:vm'
import { KEYCHAIN_HELPER_FLAG, KEYCHAIN_SCRIPT } from '../../network/index.js'
import type * as Main from '../main.js'
import { requireFrom } from './modules.js'

/** Set by the release script. */
declare const ZPM_VERSION: string
/** Set by store/worker-file.ts. To ask `node:worker_threads` instead would load Node's streams at every start. */
declare const IN_WORKER: true | undefined

const root = process.execPath
const requireBundle = requireFrom(path.join(root, 'dist', 'start.cjs'))
const words = process.argv.slice(2)

if (typeof IN_WORKER !== 'undefined') {
  requireBundle('./worker.cjs')
} else if (words[0] === KEYCHAIN_HELPER_FLAG) {
  vm.compileFunction(KEYCHAIN_SCRIPT, ['require'])(createRequire(root))
} else {
  // Until cli/failure.ts takes over. Node's own report would quote a whole line of the bundle.
  process.on('uncaughtException', (error) => {
    process.stderr.write(`error[INTERNAL]: ${process.env.ZPM_DEBUG && error instanceof Error ? error.stack : error}\n`)
    process.exit(1)
  })
  const { main } = requireBundle('./main.cjs') as typeof Main
  void main(words, { root, version: ZPM_VERSION })
}
