import path from 'node:path'
import { fileReader, isInside, type Limits, portablePath, readFile } from '../core/index.js'
import { type Dependency, MANIFEST_FILE, readManifest, removeField, setDependency } from '../manifest/index.js'
import { parseSpec, type RegistrySpec } from '../sources/index.js'

/** An entry with both `.path` and a registry's spec: a folder at home, and that release once published. */
export interface SiblingEntry {
  /** The manifest that holds it, from the package's root. */
  file: string
  key: string
  entry: Dependency
  /** Where its `.path` leads. */
  folder: string
  spec: RegistrySpec
}

/** What a sibling's entry becomes. */
export type PinnedEntry = SiblingEntry & { pin: Pick<Dependency, 'url' | 'hash' | 'spec'> }

/** The manifests that an archive holds in place of those in the folder, by their path from the package's root. */
export type PublishedManifests = ReadonlyMap<string, Buffer>

/**
 * Those of the package's manifest, and of the packages inside it that it reaches by plain paths.
 * Errors name a file by its path from `base`.
 */
export function siblingEntries(root: string, limits: Limits, base = root): SiblingEntry[] {
  const read = fileReader(root)
  const found: SiblingEntry[] = []
  const homes = new Set([root])
  for (const home of homes) {
    const file = portablePath(root, path.join(home, MANIFEST_FILE))
    const source = read(file)
    const label = portablePath(base, path.join(root, file))
    for (const [key, entry] of source ? readManifest(source, label, limits).dependencies : []) {
      if (entry.path === undefined) continue
      const folder = path.resolve(home, entry.path)
      const spec = entry.spec === undefined || folder === root ? undefined : parseSpec(entry.spec)
      if (spec?.kind === 'registry') found.push({ file, key, entry, folder, spec })
      else if (isInside(root, folder)) homes.add(folder)
    }
  }
  return found
}

/** Also takes out `.zpm.workspace`: to those who fetch it, a package is no workspace, whatever folders it holds. */
export function publishedManifests(root: string, pinned: readonly PinnedEntry[], limits: Limits): PublishedManifests {
  const manifests = new Map<string, Buffer>()
  const current = (file: string): Buffer => manifests.get(file) ?? readFile(path.join(root, file))
  for (const { file, key, entry, pin } of pinned)
    manifests.set(file, setDependency(current(file), key, { ...pin, lazy: entry.lazy }, file))
  const { zpm } = readManifest(current(MANIFEST_FILE), MANIFEST_FILE, limits)
  if (zpm.has('workspace'))
    manifests.set(MANIFEST_FILE, removeField(current(MANIFEST_FILE), zpm.size > 1 ? ['zpm', 'workspace'] : ['zpm']))
  return manifests
}
