import fs from 'node:fs'
import path from 'node:path'
import {
  type Environment,
  homeFolder,
  ifPresent,
  isInside,
  listIfPresent,
  pathCandidates,
  removeFile,
  rename,
  TEMPORARY_PREFIX,
  uniqueName,
  ZpmError,
} from '../core/index.js'
import type { Context } from '../project/index.js'

/** A link needs a privilege on Windows, so there a batch file starts the program. */
const USES_SHIMS = process.platform === 'win32'
const SHIM = /^@rem Written by zpm\r\n@chcp 65001 >nul\r\n@"(.+)" %\*\r\n$/
const MAX_SHIM_BYTES = 40_000

const shimFor = (target: string): string =>
  `@rem Written by zpm\r\n@chcp 65001 >nul\r\n@"${target.replaceAll('%', '%%')}" %*\r\n`

/** The folder on PATH. An entry there is a tool's own only if it leads into that tool's home. */
export class BinFolder {
  constructor(readonly folder: string) {}

  static of({ env, cwd }: Context): BinFolder {
    return new BinFolder(path.resolve(cwd, env.ZPM_BIN_DIR || path.join(homeFolder(env), '.local', 'bin')))
  }

  isOnPath(env: Environment): boolean {
    const real = (folder: string): string => (fs.existsSync(folder) ? fs.realpathSync.native(folder) : folder)
    return pathCandidates(env, '.').some((folder) => real(folder) === real(this.folder))
  }

  /** Makes these the entries of the tool in `home`. If one is taken or cannot be made, none changes. */
  link(home: string, executables: readonly string[]): void {
    const wanted = executables.map((target) => ({
      target,
      entry: path.join(this.folder, USES_SHIMS ? `${path.parse(target).name}.cmd` : path.basename(target)),
      temporary: path.join(this.folder, TEMPORARY_PREFIX + uniqueName()),
    }))
    const own = this.entriesOf(home)
    const taken = wanted.filter(({ entry }) => ifPresent(() => fs.lstatSync(entry)) && !own.includes(entry))
    if (taken.length > 0) {
      throw new ZpmError('TOOL_CONFLICT', `${this.folder} already has what ${path.basename(home)} would install`, {
        details: taken.map(({ entry }) => [entry, this.targetOf(entry) ?? []].flat().join(' -> ')),
        hint: 'Remove or uninstall that, or set ZPM_BIN_DIR to another folder',
      })
    }
    fs.mkdirSync(this.folder, { recursive: true })
    try {
      for (const { target, temporary } of wanted) {
        if (USES_SHIMS) fs.writeFileSync(temporary, shimFor(target))
        else fs.symlinkSync(target, temporary)
      }
      for (const { temporary, entry } of wanted) rename(temporary, entry)
    } finally {
      for (const { temporary } of wanted) removeFile(temporary)
    }
    for (const entry of own) if (!wanted.some((each) => each.entry === entry)) removeFile(entry)
  }

  /** Returns the entries that it removed. */
  unlink(home: string): string[] {
    const own = this.entriesOf(home)
    for (const entry of own) removeFile(entry)
    return own
  }

  private entriesOf(home: string): string[] {
    const entries = listIfPresent(this.folder).map((name) => path.join(this.folder, name))
    return entries.filter((entry) => isInside(home, path.resolve(this.folder, this.targetOf(entry) ?? path.sep)))
  }

  private targetOf(entry: string): string | undefined {
    const stats = ifPresent(() => fs.lstatSync(entry))
    if (stats?.isSymbolicLink()) return fs.readlinkSync(entry)
    const mayBeShim = USES_SHIMS && entry.endsWith('.cmd') && stats?.isFile() && stats.size < MAX_SHIM_BYTES
    return mayBeShim ? SHIM.exec(fs.readFileSync(entry, 'utf8'))?.[1]?.replaceAll('%%', '%') : undefined
  }
}
