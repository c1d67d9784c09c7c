import path from 'node:path'
import { isInside, realPath, scratchFolder, statIfPresent, ZpmError } from '../core/index.js'
import { MANIFEST_FILE, removeField } from '../manifest/index.js'
import { type Patch, Patcher, parseDiff } from '../patches/index.js'
import type { Project } from './project.js'
import { type DeclaredPatch, setZpmField, zpmField } from './zpm-fields.js'

/** An entry of `.zpm.patches` with its file read. `path` is absolute. */
export type ProjectPatch = DeclaredPatch & Patch & { path: string }

/** A project's patches, and the means to apply them. */
export interface Patching {
  patches: readonly ProjectPatch[]
  patcher: Patcher
}

/** zpm writes and deletes a patch, so a manifest may name none outside its project. */
export function patchPath({ top }: Project, file: string): string {
  const absolute = path.resolve(top.root, file)
  const isFile = (): boolean => statIfPresent(absolute)?.isFile() ?? true
  if (!/[\\\0]/.test(file) && !path.isAbsolute(file) && isInside(top.root, realPath(absolute)) && isFile())
    return absolute
  throw new ZpmError('PATCH_INVALID', `The patch ${file} is no file inside the project`, {
    hint: `Keep it in the project, and give its path from ${MANIFEST_FILE}, such as "patches/vec.patch"`,
  })
}

function readPatch(project: Project, declared: DeclaredPatch): ProjectPatch {
  const { key, file } = declared
  const absolute = patchPath(project, file)
  const bytes = project.changes.read(absolute)
  if (bytes) return { ...declared, ...parseDiff(bytes, file), path: absolute }
  throw new ZpmError('PATCH_INVALID', `${file}, the patch of ${key}, does not exist`, {
    hint: `Restore the file, or end the patch with \`zpm patch ${key} --remove\``,
  })
}

/** With the project's pending edits. Undefined if it has no patch. */
export function patchingOf(project: Project): Patching | undefined {
  const { top, context } = project
  const patches = zpmField(top.manifest(), 'patches').map((declared) => readPatch(project, declared))
  if (patches.length === 0) return undefined
  const home = path.join(scratchFolder(top.root), 'patched')
  return { patches, patcher: new Patcher(home, context.store, context.settings) }
}

/** Records a patch and writes its file, as pending edits. */
export function setPatch(project: Project, key: string, file: string, content: Buffer): void {
  const { top, changes } = project
  changes.write(patchPath(project, file), content)
  if (zpmField(top.manifest(), 'patches').some((patch) => patch.key === key)) return
  top.editManifest((source) => setZpmField(source, ['patches', key], file))
  // Wherever a crash falls, the manifest names no file that is not there.
  changes.commitLast(top.manifestFile)
}

/** Takes a patch out of the pending manifest, and deletes its file unless another key has it too. */
export function removePatch(project: Project, { key, file }: DeclaredPatch): void {
  const { top, changes } = project
  top.editManifest((source) => removeField(source, ['zpm', 'patches', key]))
  const others = zpmField(top.manifest(), 'patches')
  if (others.length === 0) top.editManifest((source) => removeField(source, ['zpm', 'patches']))
  if (top.manifest().zpm.size === 0) top.editManifest((source) => removeField(source, ['zpm']))
  const absolute = patchPath(project, file)
  if (!others.some((other) => path.resolve(top.root, other.file) === absolute)) changes.write(absolute, undefined)
}
