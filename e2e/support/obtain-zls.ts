import { withContext } from '../../src/context/index.js'
import { SILENT_REPORTER } from '../../src/core/index.js'
import { obtainZls } from '../../src/zls/index.js'
import type { Env, Folder } from './sandbox.js'

/** Gets the ZLS for this Zig as `zpm zls` does in that folder. `said` has what it waited for, and its warnings. */
export async function obtain(folder: Folder, zig: string, env: Env = {}) {
  const said: string[] = []
  const say = (line: string) => void said.push(line)
  const options = { cwd: folder.root, env: { ...folder.env, ...env }, reporter: { ...SILENT_REPORTER, warn: say } }
  const zls = await withContext(options, (context) => obtainZls(context, { executable: 'unused', version: zig }, say))
  return { ...zls, said }
}
