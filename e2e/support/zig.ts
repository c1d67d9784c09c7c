import { createRequire } from 'node:module'
import path from 'node:path'

const require = createRequire(import.meta.url)
const folderOf = (name: string) => path.dirname(require.resolve(`@zigc/${name}/package.json`))

/** The embedded compiler, for running it as stock Zig. It needs `ZIG_LIB_DIR` set to `lib`. */
export const embeddedZig = {
  exe: path.join(
    folderOf(`${process.platform}-${process.arch}`),
    'bin',
    process.platform === 'win32' ? 'zig.exe' : 'zig',
  ),
  lib: folderOf('lib'),
}
