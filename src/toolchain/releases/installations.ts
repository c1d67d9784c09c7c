import fs from 'node:fs'
import path from 'node:path'
import { messageOf, readIfPresent, removeTree, statIfPresent, ZpmError } from '../../core/index.js'
import { asObject, asText } from '../../registry-client/index.js'
import { extractArchive } from '../../store/index.js'
import { EXECUTABLE_NAME } from '../embedded.js'
import { compilerAt } from '../probe.js'
import type { VerifiedArchive } from './download.js'
import type { InstalledCompiler, ReleaseServices } from './model.js'
import { asSha256, isWheel } from './names.js'
import { VersionFolders } from './version-folders.js'

const RECORD_FILE = 'zpm-install.json'

function readRecord(folder: string): Record<string, unknown> {
  const text = readIfPresent(path.join(folder, RECORD_FILE))?.toString()
  try {
    return asObject(JSON.parse(text ?? '{}'))
  } catch {
    return {}
  }
}

/** The compilers on the disk. */
export class Installations extends VersionFolders<InstalledCompiler> {
  constructor(private readonly services: ReleaseServices) {
    super(path.join(services.settings.cache_dir, 'toolchains'), 'Zig', services.reporter)
  }

  protected read(version: string, home: string): InstalledCompiler | undefined {
    const record = readRecord(home)
    const [archive, sha256] = [asText(record.archive), asSha256(record.sha256)]
    const [executable, libraryFolder] = [path.join(home, EXECUTABLE_NAME), path.join(home, 'lib')]
    if (!archive || !sha256 || !statIfPresent(executable) || !statIfPresent(libraryFolder)) return undefined
    const listed = Object.entries(asObject(record.digests))
    const digests = new Map(listed.filter((entry): entry is [string, string] => asSha256(entry[1]) !== undefined))
    return { version, executable, libraryFolder, archive, sha256, digests }
  }

  /** Returns a folder in `staging` that is fit to be added. */
  async unpack(version: string, archive: VerifiedArchive, staging: string): Promise<string> {
    const { settings, env, reporter } = this.services
    const { name, file, sha256, digests } = archive
    const unusable = (problem: string, cause?: unknown): ZpmError =>
      new ZpmError('COMPILER_UNAVAILABLE', `${name} ${problem}`, {
        hint: 'Try another --source, or set ZPM_ZIG to a compiler that you have',
        cause,
      })
    reporter.info(`Unpacking Zig ${version}`)
    const destination = path.join(staging, 'files')
    await extractArchive({ file, label: name, limits: settings, scratch: path.join(staging, 'scratch'), destination })
    const inner = path.join(destination, 'ziglang')
    const folder = isWheel(name) && statIfPresent(inner) ? inner : destination
    const executable = path.join(folder, EXECUTABLE_NAME)
    const entry = (target: string): fs.Stats | undefined => fs.lstatSync(target, { throwIfNoEntry: false })
    if (
      !entry(folder)?.isDirectory() ||
      !entry(executable)?.isFile() ||
      !entry(path.join(folder, 'lib'))?.isDirectory()
    )
      throw unusable(`does not hold ${EXECUTABLE_NAME} and lib/`)
    fs.chmodSync(executable, 0o555)
    let printed: string
    try {
      printed = compilerAt(executable, staging, env).version
    } catch (error) {
      throw unusable(`holds a compiler that does not run here. ${messageOf(error)}`, error)
    }
    if (printed !== version) throw unusable(`holds Zig ${printed}, not ${version}`)
    const record = path.join(folder, RECORD_FILE)
    removeTree(record)
    fs.writeFileSync(record, JSON.stringify({ archive: name, sha256, digests: Object.fromEntries(digests) }))
    return folder
  }
}
