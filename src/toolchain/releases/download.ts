import fs from 'node:fs'
import path from 'node:path'
import {
  hasCode,
  type Reporter,
  removeTree,
  SILENT_REPORTER,
  uniqueName,
  withTransfer,
  ZpmError,
} from '../../core/index.js'
import { type Place, PlaceFaults, type PlaceSearch, tryInTurn } from '../../network/index.js'
import { requireReachable } from './documents.js'
import { type ArchiveCheck, openSignature, publicKeyOf } from './minisign.js'
import type { ArchiveOffer, ArchiveSearch, Digests, ReleaseServices } from './model.js'
import { isWheel } from './names.js'
import { checkDigest, digestFile } from './verify.js'

const MAX_SIGNATURE_BYTES = 16_384

export interface VerifiedArchive {
  name: string
  file: string
  sha256: string
  /** The `.minisig`, if a valid one came with it. */
  signatureFile: string | undefined
  digests: Digests
}

interface ArchiveDownload {
  program: ArchiveSearch['program']
  offer: ArchiveOffer
  folder: string
  retries: number | undefined
}

/** A local file is copied too, so that it cannot change between its check and its use. */
async function saveAs(
  place: Place,
  target: string,
  { folder, retries }: ArchiveDownload,
  reporter: Reporter,
): Promise<void> {
  const label = path.basename(target)
  const staging = path.join(folder, uniqueName())
  const { file } = await withTransfer(reporter, { label }, (transfer) => place.download(staging, transfer, retries))
  if (place.remote) fs.renameSync(file, target)
  else await fs.promises.copyFile(file, target, fs.constants.COPYFILE_FICLONE)
}

async function takeSignature(
  place: Place,
  file: string,
  download: ArchiveDownload,
  services: ReleaseServices,
): Promise<ArchiveCheck> {
  const key = publicKeyOf(download.program, services.settings)
  await saveAs(place, file, download, SILENT_REPORTER).catch((error: unknown) => {
    throw hasCode(error, 'NOT_FOUND') ? new ZpmError('NOT_FOUND', `${error.message} for its .minisig`) : error
  })
  if (fs.statSync(file).size > MAX_SIGNATURE_BYTES)
    throw new ZpmError('SIGNATURE_INVALID', 'The signature is not a minisign signature')
  return openSignature(fs.readFileSync(file), download.offer.name, key)
}

async function downloadAndVerify(download: ArchiveDownload, services: ReleaseServices): Promise<VerifiedArchive> {
  const { name, place, signature, signatureOptional, locked, listed } = download.offer
  requireReachable(place, services)
  removeTree(download.folder)
  fs.mkdirSync(download.folder, { recursive: true })
  const file = path.join(download.folder, name)
  const minisig = `${file}.minisig`
  // The signature comes first: a place without a good one then costs no large download.
  const checkSigned =
    signature && !signatureOptional ? await takeSignature(signature, minisig, download, services) : null
  await saveAs(place, file, download, services.reporter)
  const { sha256, blake2b } = await digestFile(file)
  checkDigest(sha256, locked, 'the lockfile')
  checkSigned?.(blake2b)
  checkDigest(sha256, listed?.get(name), 'the index')
  let isSigned = checkSigned !== null
  if (signature && signatureOptional) {
    isSigned = await takeSignature(signature, minisig, { ...download, retries: 0 }, services)
      .then((check) => check(blake2b))
      .then(
        () => true,
        () => false,
      )
  }
  if (services.needsSignature && !isSigned) {
    throw new ZpmError(
      'SIGNATURE_INVALID',
      'It is not signed. Under the sandbox or through a shim, a project that sets mirrors or rewrites gets only a signed Zig, or one that you install outside it',
    )
  }
  const digests = new Map(listed).set(name, sha256)
  return { name, file, sha256, signatureFile: isSigned ? minisig : undefined, digests }
}

async function* offersOf(
  { program, locked, customaryNames, offers }: ArchiveSearch,
  faults: PlaceFaults,
  { fetcher }: ReleaseServices,
): AsyncGenerator<ArchiveOffer> {
  for (const mirror of fetcher.mirrors) {
    for (const name of locked.size > 0 ? locked.keys() : customaryNames) {
      yield {
        name,
        place: mirror.place(`${program}/${name}`),
        signature: isWheel(name) ? undefined : mirror.place(`${program}/${name}.minisig`),
        signatureOptional: locked.has(name),
        locked: locked.get(name),
      }
    }
  }
  yield* offers(faults)
}

/** The archive from the first place that gives a sound one, mirrors first. Its files are in `staging`, which the caller removes. */
export async function downloadArchive(
  search: ArchiveSearch,
  staging: string,
  services: ReleaseServices,
): Promise<VerifiedArchive> {
  const faults = new PlaceFaults()
  const [{ program }, folder] = [search, path.join(staging, 'download')]
  const places: PlaceSearch<ArchiveOffer, VerifiedArchive> = {
    attempts: offersOf(search, faults, services),
    take: (offer, retries) => downloadAndVerify({ program, offer, folder, retries }, services),
    failure: () => search.failure(faults),
  }
  return tryInTurn(places, faults, services.reporter)
}
