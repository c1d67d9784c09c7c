import { readIfPresent, removeTree, ZpmError } from '../../core/index.js'
import type { Mirror } from '../../sources/index.js'
import { downloadArchive } from './download.js'
import { openSignature, type PublicKey, publicKeyOf } from './minisign.js'
import type { ArchiveSearch, ReleaseServices } from './model.js'
import { checkedPlatforms, isWheel } from './names.js'
import { digestFile } from './verify.js'

/** Paths in the mirror. */
export interface Copied {
  added: string[]
  present: string[]
}

async function isSigned(file: string, name: string, key: PublicKey): Promise<boolean> {
  try {
    openSignature(readIfPresent(`${file}.minisig`) ?? Buffer.alloc(0), name, key)((await digestFile(file)).blake2b)
    return true
  } catch (error) {
    if (error instanceof ZpmError) return false
    throw error
  }
}

function holds(mirror: Mirror, path: string, sha256: string): Promise<boolean> {
  return mirror.has(path, async (file) => (await digestFile(file)).sha256 === sha256)
}

/** The path of an archive in the mirror that an install would accept. */
async function usableArchive(
  { program, locked, customaryNames }: ArchiveSearch,
  mirror: Mirror,
  { settings }: ReleaseServices,
): Promise<string | undefined> {
  for (const [name, sha256] of locked)
    if (await holds(mirror, `${program}/${name}`, sha256)) return `${program}/${name}`
  for (const name of locked.size > 0 ? [] : customaryNames) {
    const path = `${program}/${name}`
    const hasSignature = await mirror.has(`${path}.minisig`, async () => true)
    if (hasSignature && (await mirror.has(path, (file) => isSigned(file, name, publicKeyOf(program, settings)))))
      return path
  }
  return undefined
}

async function copyArchive(
  search: ArchiveSearch,
  mirror: Mirror,
  services: ReleaseServices,
): Promise<{ path: string; isNew: boolean }> {
  const { store, reporter } = services
  const present = await usableArchive(search, mirror, services)
  if (present) return { path: present, isNew: false }
  const staging = store.stagingFolder()
  try {
    const { name, file, sha256, signatureFile } = await downloadArchive(search, staging, services)
    const path = `${search.program}/${name}`
    const isNew = !(await holds(mirror, path, sha256))
    if (signatureFile) await mirror.put(`${path}.minisig`, signatureFile, reporter)
    if (isNew) await mirror.put(path, file, reporter)
    if (isWheel(name) && !search.locked.has(name))
      reporter.warn(`A wheel has no signature, so only a project that ran \`zpm toolchain pin\` can use ${name}`)
    return { path, isNew }
  } finally {
    removeTree(staging)
  }
}

/** Makes the mirror hold one verified archive for each of `platforms`, or for this machine if there are none. */
export async function copyArchives(
  searchFor: (platform: string) => ArchiveSearch,
  platforms: readonly string[],
  mirror: Mirror,
  services: ReleaseServices,
  onFailure: (error: unknown) => void,
): Promise<Copied> {
  const copied: Copied = { added: [], present: [] }
  for (const platform of checkedPlatforms(platforms)) {
    await copyArchive(searchFor(platform), mirror, services).then(
      ({ path, isNew }) => copied[isNew ? 'added' : 'present'].push(path),
      onFailure,
    )
  }
  return copied
}
