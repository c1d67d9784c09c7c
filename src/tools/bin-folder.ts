import fs from 'node:fs'
import path from 'node:path'
import {
  type Environment,
  homeFolder,
  ifPresent,
  isInside,
  listIfPresent,
  pathFolders,
  removeFile,
  rename,
  systemCode,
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

/** Fails with EEXIST if anything has that name. */
function makeEntry(entry: string, target: string): void {
  if (!USES_SHIMS) {
    fs.symlinkSync(target, entry)
    return
  }
  try {
    fs.writeFileSync(entry, shimFor(target), { flag: 'wx' })
  } catch (error) {
    // Half a file would pass for someone else's.
    if (systemCode(error) === 'ENOSPC') removeFile(entry)
    throw error
  }
}

/** The folder on PATH. An entry there is a tool's own only if it leads into that tool's home. */
export class BinFolder {
  constructor(readonly folder: string) {}

  static of({ env, cwd }: Context): BinFolder {
    return new BinFolder(path.resolve(cwd, env.ZPM_BIN_DIR || path.join(homeFolder(env), '.local', 'bin')))
  }

  isOnPath(env: Environment): boolean {
    const real = (folder: string): string => (fs.existsSync(folder) ? fs.realpathSync.native(folder) : folder)
    return pathFolders(env).some((folder) => real(folder) === real(this.folder))
  }

  /** Makes these the entries of the tool in `home`. If one is taken or cannot be staged, none changes. */
  link(home: string, executables: readonly string[]): void {
    this.refuseTaken(home, executables)
    const entries = executables.map((target) => this.entryFor(target))
    const moves = executables
      .filter((target) => this.targetOf(this.entryFor(target)) !== target)
      .map((target) => ({ target, temporary: path.join(this.folder, TEMPORARY_PREFIX + uniqueName()) }))
    if (moves.length > 0) fs.mkdirSync(this.folder, { recursive: true })
    try {
      for (const { target, temporary } of moves) makeEntry(temporary, target)
      for (const { target, temporary } of moves) {
        const entry = this.entryFor(target)
        // A rename replaces whatever is there, so a free name is claimed by a call that fails if it was taken meanwhile.
        if (this.leadsInto(home, entry)) rename(temporary, entry)
        else makeEntry(entry, target)
      }
    } catch (error) {
      if (systemCode(error) === 'EEXIST') this.refuseTaken(home, executables)
      throw error
    } finally {
      for (const { temporary } of moves) removeFile(temporary)
    }
    for (const entry of this.entriesOf(home)) if (!entries.includes(entry)) removeFile(entry)
  }

  /** As `link`, but leaves out the names that something else has taken. */
  linkWhereFree(home: string, executables: readonly string[]): void {
    this.link(
      home,
      executables.filter((target) => !this.isTaken(home, this.entryFor(target))),
    )
  }

  /** Returns the entries that it removed. */
  unlink(home: string): string[] {
    const own = this.entriesOf(home)
    for (const entry of own) removeFile(entry)
    return own
  }

  /** The name of the tool that this entry belongs to, among those whose homes are in `shelf`. */
  toolBehind(shelf: string, entry: string): string | undefined {
    return listIfPresent(shelf).find((name) => this.leadsInto(path.join(shelf, name), entry))
  }

  private entryFor(target: string): string {
    return path.join(this.folder, USES_SHIMS ? `${path.parse(target).name}.cmd` : path.basename(target))
  }

  private refuseTaken(home: string, executables: readonly string[]): void {
    const taken = executables.map((target) => this.entryFor(target)).filter((entry) => this.isTaken(home, entry))
    if (taken.length === 0) return
    throw new ZpmError('TOOL_CONFLICT', `${this.folder} already has what ${path.basename(home)} would install`, {
      details: taken.map((entry) => [entry, this.targetOf(entry) ?? []].flat().join(' -> ')),
      hint: 'Remove or uninstall that, or set ZPM_BIN_DIR to another folder',
    })
  }

  private isTaken(home: string, entry: string): boolean {
    return ifPresent(() => fs.lstatSync(entry)) !== undefined && !this.leadsInto(home, entry)
  }

  private leadsInto(home: string, entry: string): boolean {
    return isInside(home, path.resolve(this.folder, this.targetOf(entry) ?? path.sep))
  }

  private entriesOf(home: string): string[] {
    const entries = listIfPresent(this.folder).map((name) => path.join(this.folder, name))
    return entries.filter((entry) => this.leadsInto(home, entry))
  }

  private targetOf(entry: string): string | undefined {
    const stats = ifPresent(() => fs.lstatSync(entry))
    if (stats?.isSymbolicLink()) return fs.readlinkSync(entry)
    const mayBeShim = USES_SHIMS && entry.endsWith('.cmd') && stats?.isFile() && stats.size < MAX_SHIM_BYTES
    return mayBeShim ? SHIM.exec(fs.readFileSync(entry, 'utf8'))?.[1]?.replaceAll('%%', '%') : undefined
  }
}
