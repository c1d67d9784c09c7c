#!/usr/bin/env node
// Every release of Node must be able to parse this file, to be told that it is too old.
const { engines, version } = require('../package.json')

function stop(line) {
  process.stderr.write(`${line}\n`)
  process.exit(1)
}

const oldest = engines.node.replace('>=', '')
const [major, minor] = process.versions.node.split('.').map(Number)
const [oldestMajor, oldestMinor] = oldest.split('.').map(Number)
if (major < oldestMajor || (major === oldestMajor && minor < oldestMinor)) {
  stop(`error: zpm needs Node ${oldest} or newer, but ${process.execPath} is Node ${process.versions.node}`)
}

const root = require('node:path').dirname(__dirname)

// Until cli/failure.ts takes over. Node's own report would quote a whole line of the bundle.
process.on('uncaughtException', (error) => {
  if (error instanceof Error && error.code === 'MODULE_NOT_FOUND') {
    stop(`error: The zpm in ${root} is incomplete. Install it again, or in a clone run \`npm install\``)
  }
  stop(`error[INTERNAL]: ${process.env.ZPM_DEBUG && error instanceof Error ? error.stack : error}`)
})

require('../dist/load.cjs').requireBundle('./main.cjs').main(process.argv.slice(2), { root, version })
