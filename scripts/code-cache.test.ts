import { execFileSync } from 'node:child_process'
import path from 'node:path'
import { expect, test } from 'vitest'

test.each(['main', 'direct', 'cli', 'lib-undici-lib-dispatcher-pool'])('Node accepts the code cache of %s', (name) => {
  const probe = `const { codeCacheFile, compileBundle } = require('./load.cjs'), file = path.resolve('${name}.cjs')
    compileBundle(fs.readFileSync(file), file, fs.readFileSync(codeCacheFile(file))).cachedDataRejected`
  const cwd = path.join(import.meta.dirname, '../dist')
  expect(execFileSync(process.execPath, ['-p', probe], { cwd, env: {}, encoding: 'utf8' })).toBe('false\n')
})
