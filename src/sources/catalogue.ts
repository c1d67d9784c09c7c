import { createRequire } from 'node:module'
import { nearest, ZpmError } from '../core/index.js'
import { formatFingerprint, type Manifest } from '../manifest/index.js'

export interface CatalogueEntry {
  name: string
  /** A spec with no range, such as `github:owner/repo`. */
  repository: string
  fingerprint: string
  description: string
  /** In lower case: what someone might search for, besides the name. */
  keywords: string[]
  /** The day of the newest commit that was seen on its default branch. */
  changed?: string
  /** How many other owners, in a sample of public repositories, depend on it. */
  dependents?: number
}

/** Read on first use, so that a command that looks up no name pays nothing. The build puts the file beside the bundles. */
export function catalogueEntries(): readonly CatalogueEntry[] {
  return createRequire(import.meta.url)('./catalogue.json')
}

function repositoryName({ repository }: CatalogueEntry): string {
  return repository.slice(repository.lastIndexOf('/') + 1)
}

/** By package name, or else by the name of its repository (`libvaxis` for `vaxis`) if only one has it. */
export function findInCatalogue(name: string): CatalogueEntry | undefined {
  const entries = catalogueEntries()
  const byRepository = entries.filter((entry) => repositoryName(entry).toLowerCase() === name.toLowerCase())
  return entries.find((entry) => entry.name === name) ?? (byRepository.length === 1 ? byRepository[0] : undefined)
}

export function nearestInCatalogue(name: string): string | undefined {
  return nearest(
    name,
    catalogueEntries().map((entry) => entry.name),
  )
}

/** A repository can change hands. The catalogue's name stands for the package that had this fingerprint. */
export function checkCatalogued(entry: CatalogueEntry | undefined, manifest: Manifest | undefined): void {
  if (entry === undefined || manifest?.fingerprint === BigInt(entry.fingerprint)) return
  const found = manifest?.fingerprint === undefined ? 'none' : formatFingerprint(manifest.fingerprint)
  throw new ZpmError(
    'FINGERPRINT_MISMATCH',
    `${entry.repository} no longer holds the package that the catalogue calls ${entry.name}`,
    {
      details: [`expected fingerprint ${entry.fingerprint}, found ${found}`],
      hint: `Look at the repository. If you trust it, name it in full: \`zpm add ${entry.repository}\``,
    },
  )
}

/** The catalogue's description of this very package, whatever its key. */
export function describedInCatalogue(manifest: Manifest | undefined): string | undefined {
  return catalogueEntries().find(({ fingerprint }) => BigInt(fingerprint) === manifest?.fingerprint)?.description
}
