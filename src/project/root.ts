import path from 'node:path'
import { statIfPresent, ZpmError } from '../core/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { findWorkspace } from './workspace.js'

/** The nearest folder at or above `cwd` that Zig would build, or that has a manifest. */
export function findProjectRoot(cwd: string): string | undefined {
  for (let folder = cwd; ; folder = path.dirname(folder)) {
    if ([MANIFEST_FILE, 'build.zig'].some((name) => statIfPresent(path.join(folder, name)))) return folder
    if (path.dirname(folder) === folder) return undefined
  }
}

/** The root of the workspace that `cwd` is in, or else of its project. */
export function findWorkspaceRoot(cwd: string): string | undefined {
  const project = findProjectRoot(cwd)
  return project && findWorkspace(project).root
}

export function noManifest(folder: string): ZpmError {
  return new ZpmError('MANIFEST_MISSING', `There is no ${MANIFEST_FILE} in ${folder}`, {
    hint: 'Go to the folder of a Zig project, or run `zpm init` to start one',
  })
}
