import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'

/** Gives a run one folder for its sandboxes, and one Zig cache, so that the runtime libraries compile once. */
export default function setup() {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-test-')))
  process.env.ZPM_TEST_RUN = folder
  return () => fs.promises.rm(folder, { recursive: true, force: true })
}
