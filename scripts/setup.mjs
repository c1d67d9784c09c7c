// Makes a fresh clone ready: installs the dependencies unless they are there and current, and builds.
import { execSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'

process.chdir(path.dirname(import.meta.dirname))
const changed = (file) => fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0

// As `prepare`, npm has normally just installed them. For a global install from git it has not.
const isPrepare = process.env.npm_lifecycle_event === 'prepare'
const isStale = isPrepare
  ? !fs.existsSync('node_modules/esbuild')
  : changed('node_modules/.package-lock.json') < changed('package-lock.json')
if (isStale) {
  const local = '--global=false --location=project --prefix=.'
  execSync(`npm ci ${local} --include=dev --include=optional --ignore-scripts`, { stdio: 'inherit' })
}
await import('./build.mjs')
