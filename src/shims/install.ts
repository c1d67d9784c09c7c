import fs from 'node:fs'
import path from 'node:path'
import { findProgram, ifPresent, isSingleExecutable, removeFile, stageFile, ZpmError } from '../core/index.js'
import type { Context } from '../project/index.js'
import { SHIM_MARK, shimHolds } from '../toolchain/index.js'
import { BinFolder, installedTools } from '../tools/index.js'
import type { ShimName, ShimTarget } from './model.js'
import { shimScript } from './script.js'
import { shimExecutable } from './windows.js'

const IS_WINDOWS = process.platform === 'win32'

export interface Shim {
  name: ShimName
  path: string
  /** `foreign` is a file of that name which is no shim, and was left alone. */
  status: 'installed' | 'updated' | 'unchanged' | 'removed' | 'absent' | 'foreign'
}

export interface ShimResult {
  binFolder: string
  shims: Shim[]
}

const fileOf = ({ folder }: BinFolder, name: ShimName): string => path.join(folder, IS_WINDOWS ? `${name}.exe` : name)
const entryAt = (file: string): fs.Stats | undefined => ifPresent(() => fs.lstatSync(file))
const isShim = (file: string): boolean => entryAt(file)?.isFile() === true && shimHolds(file, SHIM_MARK)

/** A package manager's link, such as Homebrew's, outlasts the versioned folder that it leads to. So its folder is kept too. */
function targetOf(root: string, { env }: Context, bin: BinFolder): ShimTarget {
  const links = ['zpm', 'node'].flatMap((name) => findProgram(name, env) ?? [])
  const spareFolders = [...new Set([...links.map((link) => path.dirname(link)), bin.folder])]
  if (isSingleExecutable()) return { zpm: root, spareFolders }
  return { zpm: path.join(root, 'bin', 'zpm.cjs'), node: process.execPath, spareFolders }
}

function refuseTaken(context: Context, bin: BinFolder, names: readonly ShimName[]): void {
  const taken = names.flatMap((name) => {
    // An `.exe` would hide a batch file of its name.
    const files = [
      fileOf(bin, name),
      ...(IS_WINDOWS ? ['cmd', 'bat'] : []).map((end) => path.join(bin.folder, `${name}.${end}`)),
    ]
    return files.filter((file) => entryAt(file) && !isShim(file)).map((file) => ({ name, file }))
  })
  if (taken.length === 0) return
  const shelf = installedTools(context)
  const details = taken.map(({ file }) => {
    const tool = bin.toolBehind(shelf.folder, file)
    return tool
      ? `${file} is from \`zpm tool install\`. \`zpm tool uninstall ${tool}\` removes it`
      : `${file} is no shim of zpm's`
  })
  const free = names.find((name) => !taken.some((each) => each.name === name))
  const alone = free ? `. \`zpm shim install ${free}\` installs that one alone` : ''
  throw new ZpmError(
    'TOOL_CONFLICT',
    `${bin.folder} already has a ${[...new Set(taken.map(({ name }) => name))].join(' and a ')}`,
    {
      details,
      hint: `Remove or rename that, or set ZPM_BIN_DIR to another folder${alone}`,
    },
  )
}

function writeShim(file: string, content: Buffer): Shim['status'] {
  const wasThere = isShim(file)
  if (wasThere && fs.readFileSync(file).equals(content) && (IS_WINDOWS || fs.statSync(file).mode & 0o100))
    return 'unchanged'
  const staged = stageFile(file, content, 0o755)
  try {
    // A rename replaces whatever is there, so a free name is first claimed by a call that fails if it was taken meanwhile.
    if (!wasThere) fs.writeFileSync(file, '', { flag: 'wx' })
    staged.publish()
  } finally {
    staged.discard()
  }
  return wasThere ? 'updated' : 'installed'
}

function warnIfUnreached({ env, reporter }: Context, bin: BinFolder, shims: readonly Shim[]): void {
  if (!bin.isOnPath(env)) {
    reporter.warn(`${bin.folder} is not on PATH. Add it, or give your editor the full paths`)
    return
  }
  for (const { name } of shims) {
    const first = findProgram(name, env)
    if (first !== undefined && !shimHolds(first, SHIM_MARK))
      reporter.warn(`${first} comes first on PATH, so \`${name}\` starts that. Put ${bin.folder} before its folder`)
  }
}

/** `root` is that of this copy of zpm. If one name is taken, nothing is written. */
export async function installShims(context: Context, root: string, names: readonly ShimName[]): Promise<ShimResult> {
  const bin = BinFolder.of(context)
  refuseTaken(context, bin, names)
  const target = targetOf(root, context, bin)
  const contents = new Map<ShimName, Buffer>()
  for (const name of names)
    contents.set(name, IS_WINDOWS ? await shimExecutable(context, name, target) : Buffer.from(shimScript(name, target)))
  const shims = [...contents].map(([name, content]) => ({
    name,
    path: fileOf(bin, name),
    status: writeShim(fileOf(bin, name), content),
  }))
  warnIfUnreached(context, bin, shims)
  return { binFolder: bin.folder, shims }
}

export function uninstallShims(context: Context, names: readonly ShimName[]): ShimResult {
  const bin = BinFolder.of(context)
  const shims = names.map((name): Shim => {
    const file = fileOf(bin, name)
    if (!isShim(file)) return { name, path: file, status: entryAt(file) ? 'foreign' : 'absent' }
    removeFile(file)
    return { name, path: file, status: 'removed' }
  })
  return { binFolder: bin.folder, shims }
}
