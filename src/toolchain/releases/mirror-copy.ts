import { readIfPresent, removeTree, ZpmError } from '../../core/index.js'
import type { Mirror } from '../../sources/index.js'
import { downloadArchive } from './download.js'
import { openSignature, parsePublicKey } from './minisign.js'
import type { ReleaseServices, Wanted } from './model.js'
import { customaryNames, isWheel, lockedArchives } from './names.js'
import { mirroredName, type ReleaseFinder } from './release-finder.js'
import { digestFile } from './verify.js'

async function isSigned(file: string, name: string, { settings }: ReleaseServices): Promise<boolean> {
  const key = parsePublicKey(settings.zig_public_key)
  try {
    openSignature(readIfPresent(`${file}.minisig`) ?? Buffer.alloc(0), name, key)((await digestFile(file)).blake2b)
    return true
  } catch (error) {
    if (error instanceof ZpmError) return false
    throw error
  }
}

function holds(mirror: Mirror, name: string, sha256: string): Promise<boolean> {
  return mirror.has(mirroredName(name), async (file) => (await digestFile(file)).sha256 === sha256)
}

/** The name of an archive in the mirror that an install would accept. */
async function usableArchive(wanted: Wanted, mirror: Mirror, services: ReleaseServices): Promise<string | undefined> {
  const locked = lockedArchives(wanted)
  for (const [name, sha256] of locked) if (await holds(mirror, name, sha256)) return name
  for (const name of locked.size > 0 ? [] : customaryNames(wanted)) {
    const hasSignature = await mirror.has(mirroredName(`${name}.minisig`), async () => true)
    if (hasSignature && (await mirror.has(mirroredName(name), (file) => isSigned(file, name, services)))) return name
  }
  return undefined
}

/** Makes the mirror hold one verified archive for a platform. `name` is its path in the mirror. */
export async function copyArchive(
  wanted: Wanted,
  mirror: Mirror,
  finder: ReleaseFinder,
  services: ReleaseServices,
): Promise<{ name: string; isNew: boolean }> {
  const { store, reporter } = services
  const present = await usableArchive(wanted, mirror, services)
  if (present) return { name: mirroredName(present), isNew: false }
  const staging = store.stagingFolder()
  try {
    const { name, file, sha256, signatureFile } = await downloadArchive(wanted, staging, finder, services)
    const isNew = !(await holds(mirror, name, sha256))
    if (signatureFile) await mirror.put(mirroredName(`${name}.minisig`), signatureFile, reporter)
    if (isNew) await mirror.put(mirroredName(name), file, reporter)
    if (isWheel(name) && !wanted.locked?.has(name))
      reporter.warn(`A wheel has no signature, so only a project that ran \`zpm toolchain pin\` can use ${name}`)
    return { name: mirroredName(name), isNew }
  } finally {
    removeTree(staging)
  }
}
