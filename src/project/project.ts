import path from 'node:path'
import { Changes, checkFileSize, ZpmError } from '../core/index.js'
import { LOCKFILE_NAME, type Lockfile, readLockfile } from '../lockfile/index.js'
import { checkFingerprint, type Dependency, MANIFEST_FILE, type Manifest, readManifest } from '../manifest/index.js'
import { type Context, requireRoot, WAITING_FOR_PROJECT, withProjectLock } from './context.js'
import { noManifest } from './root.js'

/** A project with the edits that a command has in mind. Nothing reaches the disk before `changes.commit()`. */
export class Project {
  readonly root: string
  readonly changes = new Changes()
  readonly manifestFile: string
  readonly lockFile: string
  /** The lockfile as the command found it. */
  readonly lock: Lockfile | undefined

  constructor(readonly context: Context) {
    this.root = requireRoot(context)
    this.manifestFile = path.join(this.root, MANIFEST_FILE)
    this.lockFile = path.join(this.root, LOCKFILE_NAME)
    const manifest = this.manifest()
    checkFingerprint(this.manifestBytes(), manifest, MANIFEST_FILE)
    checkFileSize(this.lockFile, context.settings)
    const lockSource = this.changes.read(this.lockFile)
    this.lock = lockSource && readLockfile(lockSource, context.settings, manifest)
  }

  manifestBytes(): Buffer {
    const source = this.changes.read(this.manifestFile)
    if (source === undefined) throw noManifest(this.root)
    return source
  }

  manifest(): Manifest {
    return readManifest(this.manifestBytes(), MANIFEST_FILE, this.context.settings)
  }

  /** The root's entry under `key`, which must exist. */
  dependency(key: string): Dependency {
    const { dependencies } = this.manifest()
    const entry = dependencies.get(key)
    if (entry) return entry
    const hint =
      dependencies.size > 0 ? `Its dependencies are ${[...dependencies.keys()].join(', ')}` : 'Add one with `zpm add`'
    throw new ZpmError('DEPENDENCY_UNKNOWN', `The project has no dependency called ${key}`, { hint })
  }

  editManifest(edit: (source: Buffer) => Buffer): void {
    this.changes.write(this.manifestFile, edit(this.manifestBytes()))
  }
}

/** Opens the project, and runs `work` while no other zpm changes it. */
export function editProject<T>(context: Context, work: (project: Project) => Promise<T>): Promise<T> {
  const onWait = (): void => context.reporter.info(WAITING_FOR_PROJECT)
  return withProjectLock(requireRoot(context), onWait, () => work(new Project(context)))
}
