import path from 'node:path'
import { findSourceFiles } from '../auto-imports/index.js'
import { statIfPresent } from '../core/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { type Context, rootsHere } from '../project/index.js'

/** The project's own files, from the working folder. `zig fmt .` would also rewrite the packages in `zig-pkg/`. */
export function filesToFormat(context: Context): string[] {
  return rootsHere(context)
    .flatMap((root) =>
      ['build.zig', MANIFEST_FILE, ...findSourceFiles(root, [], context.env)].map((file) => path.join(root, file)),
    )
    .filter((file) => statIfPresent(file))
    .map((file) => path.relative(context.cwd, file).replace(/^-/, `.${path.sep}-`))
}
