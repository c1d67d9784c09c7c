import { execSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { extract } from 'tar'
import { isWindows, NODE_VERSION, programName, TARGETS } from './targets.mjs'

/** Gets a target's Node through npm, and unpacks it below `work`. Windows' package has no licence file. */
export function fetchNode(target, work) {
  const { name, integrity } = TARGETS[target]
  const cwd = path.join(work, name)
  const program = `package/bin/${programName('node', target)}`
  const license = isWindows(target) ? undefined : 'package/LICENSE'
  if (!fs.existsSync(cwd)) {
    fs.mkdirSync(cwd)
    execSync(`npm pack --loglevel=error --prefer-offline ${name}@${NODE_VERSION}`, { cwd, stdio: 'pipe' })
    const file = path.join(cwd, `${name}-${NODE_VERSION}.tgz`)
    const found = `sha512-${createHash('sha512').update(fs.readFileSync(file)).digest('base64')}`
    if (found !== integrity) {
      throw new Error(
        `${name}@${NODE_VERSION} has the digest ${found}, which is not that in scripts/release/targets.mjs`,
      )
    }
    extract({ file, cwd, sync: true }, [program, license ?? []].flat())
  }
  return { program: path.join(cwd, program), license: license && path.join(cwd, license) }
}
