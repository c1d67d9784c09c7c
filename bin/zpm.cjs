#!/usr/bin/env node
require('../dist/main.cjs').main(process.argv.slice(2), {
  root: require('node:path').dirname(__dirname),
  version: require('../package.json').version,
})
