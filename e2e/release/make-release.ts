import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'

/** Makes the release for this machine once, in `release/` of the folder that it names, and unpacks it beside that. */
export default function setup() {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-test-release-')))
  const target = `${process.platform}-${process.arch}`
  const output = path.join(folder, 'release')
  execFileSync(process.execPath, ['scripts/release.mjs', '--target', target, '--output', output])
  execFileSync('tar', ['xzf', path.join(output, `zpm-${target}.tar.gz`)], { cwd: folder })
  process.env.ZPM_TEST_RELEASE = folder
  return () => fs.promises.rm(folder, { recursive: true, force: true })
}
