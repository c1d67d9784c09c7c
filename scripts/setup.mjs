// Makes a fresh clone ready: installs the dependencies if the lockfile is newer than they are, and builds.
import { execSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'

process.chdir(path.dirname(import.meta.dirname))
const changed = (file) => fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0

if (changed('node_modules/.package-lock.json') < changed('package-lock.json')) {
  execSync('npm ci --include=dev --include=optional --ignore-scripts', { stdio: 'inherit' })
}
await import('./build.mjs')
