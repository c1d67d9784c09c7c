// Builds when npm installs zpm from a folder or a git URL. From a folder npm installs no tools first, so this does.
import { execSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'

process.chdir(path.dirname(import.meta.dirname))

/** The large development dependencies that the build does not use. */
const NOT_FOR_BUILDING = ['@biomejs/biome', 'fast-check', 'postject', 'verdaccio', 'vitest']

/** Installs what the build needs, at the versions of the lockfile, and without the embedded compiler. */
function installBuildTools() {
  const { name, version, dependencies, devDependencies } = JSON.parse(fs.readFileSync('package.json', 'utf8'))
  for (const unused of NOT_FOR_BUILDING) delete devDependencies[unused]
  const folder = fs.mkdtempSync(path.resolve('.build-tools-'))
  try {
    fs.writeFileSync(
      path.join(folder, 'package.json'),
      JSON.stringify({ name, version, dependencies, devDependencies }),
    )
    fs.copyFileSync('package-lock.json', path.join(folder, 'package-lock.json'))
    // The options of the npm that runs this script are in the environment, and must not apply.
    const here = '--global=false --location=project --prefix=. --dry-run=false'
    execSync(`npm install ${here} --include=dev --include=optional --ignore-scripts --no-audit --prefer-offline`, {
      cwd: folder,
      // `npm pack` prints its file's name on stdout.
      stdio: ['ignore', 2, 2],
    })
    // Without this file, setup.mjs knows that the dependencies are incomplete.
    fs.rmSync(path.join(folder, 'node_modules/.package-lock.json'), { force: true })
    fs.rmSync('node_modules', { recursive: true, force: true })
    fs.renameSync(path.join(folder, 'node_modules'), 'node_modules')
  } finally {
    fs.rmSync(folder, { recursive: true, force: true })
  }
}

/**
 * For such an install, npm starts a second npm that writes to the same global folder at the same time. Both report
 * success, and leave a dead link or, with --install-links, now and then no embedded compiler.
 */
function isGlobalInstallFromGit({ env }) {
  const isGlobal = env.npm_config_global === 'true' || env.npm_config_location === 'global'
  return isGlobal && env._PACOTE_NO_PREPARE_ !== undefined
}

if (isGlobalInstallFromGit(process)) {
  console.error('error: npm cannot install zpm globally straight from a git URL. Pack it on the way:')
  console.error('  npm install --global "./$(npm pack --silent git+<URL>)"')
  process.exit(1)
}
if (!fs.existsSync('node_modules/esbuild')) installBuildTools()
await import('./build.mjs')
