import path from 'node:path'
import { displayPath } from '../archive/index.js'
import { fileReader, statIfPresent } from '../core/index.js'
import { MANIFEST_FILE, type Manifest, readManifest } from '../manifest/index.js'
import { keepsPath, type PackageIndex } from '../store/index.js'
import type { PublishedManifests } from './published-manifests.js'

export const HAS_BACKSLASH = 'has a backslash; write /, which works on every system'

/** What others get of a folder. Names are `/` paths from the package's root. */
export class PackedFiles {
  readonly usualHint: string = 'Others get only what .paths lists. Correct .paths, or the files'
  readonly names: string[]
  readonly links: { from: string; to: string }[]
  readonly manifest: Manifest
  private readonly kept: Set<string>
  private readonly deadLinks: string[] = []

  constructor(
    readonly folder: string,
    readonly index: PackageIndex,
    private readonly manifests: PublishedManifests = new Map(),
  ) {
    this.names = index.files.map((file) => displayPath(file.path))
    this.kept = new Set(this.names)
    this.links = index.files
      .filter(({ kind }) => kind === 'symlink')
      .map((link) => ({ from: displayPath(link.path), to: displayPath(link.target ?? '') }))
    this.manifest = readManifest(this.read(MANIFEST_FILE) as Buffer, MANIFEST_FILE)
  }

  readonly read = (file: string): Buffer | undefined => this.manifests.get(file) ?? fileReader(this.folder)(file)

  /** Whether the package has this file or folder. */
  holds(name: string): boolean {
    const target = path.posix.normalize(name).replace(/\/$/, '')
    if (this.deadLinks.some((link) => `${target}/`.startsWith(`${link}/`))) return false
    return (
      target === '.' ||
      this.kept.has(target) ||
      this.links.some(({ from }) => target.startsWith(`${from}/`)) ||
      this.names.some((file) => file.startsWith(`${target}/`))
    )
  }

  /** From now on, the package holds nothing at or below this link. */
  markDead(link: string): void {
    this.deadLinks.push(link)
  }

  /** Whether the author has it. */
  exists(name: string): boolean {
    return !name.includes('\0') && statIfPresent(path.join(this.folder, name)) !== undefined
  }

  /** Why the package does not hold it. It reads after "which". */
  lack(name: string): string {
    if (name.startsWith('../')) return 'is outside the package'
    if (name.includes('\\')) return HAS_BACKSLASH
    if (!this.exists(name)) return 'does not exist'
    return this.leftOutBy(name)
  }

  /** What to do about an entry whose path leaves the package for `folder`. Undefined if no package is there. */
  hintForPath(key: string, folder: string): string | undefined {
    const source = fileReader(folder)(MANIFEST_FILE)
    if (source === undefined) return undefined
    const { name, version } = readManifest(source, path.join(folder, MANIFEST_FILE))
    return `Give ${key} .zpm = "${name}@^${version}" beside its .path. It stays a folder for you, and others get that release`
  }

  protected leftOutBy(_name: string): string {
    return '.paths leaves out'
  }
}

/** What a commit gives of the folder. It lacks what git ignores, and the files of submodules. */
export class CommittedFiles extends PackedFiles {
  override readonly usualHint =
    'Others get only what is committed and .paths lists. Correct .paths, .gitignore or the files'

  override hintForPath(key: string): string {
    return `A tag holds the manifest as it is, so add ${key} by its URL. \`zpm link\` lets you keep building with the folder`
  }

  protected override leftOutBy(name: string): string {
    const isListed = keepsPath(this.manifest.paths, Buffer.from(name).toString('latin1'))
    return isListed ? 'no tag would hold: git ignores it, or it is in a submodule' : super.leftOutBy(name)
  }
}
