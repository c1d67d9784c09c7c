#!/usr/bin/env node
const path = require('node:path')

// A reader that stops early, as `head` does, is no failure.
process.stdout.on('error', (error) => {
  if (error.code !== 'EPIPE') throw error
})

const root = path.dirname(__dirname)
const { version } = require('../package.json')
require('../dist/cli.cjs').runProgram(process.argv.slice(2), { root, version, commandsFile: './dist/cli.cjs' })
