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
import type { Place } from '../../network/index.js'
import { requireReachable } from './documents.js'
import { Faults } from './faults.js'
import { type ArchiveCheck, openSignature, parsePublicKey } from './minisign.js'
import type { Candidate, Digests, Parts, Wanted } from './model.js'
import type { Sources } from './sources.js'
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

interface Attempt {
  candidate: Candidate
  folder: string
  retries: number | undefined
}

/** A local file is copied too, so that it cannot change between its check and its use. */
async function save(place: Place, target: string, { folder, retries }: Attempt, reporter: Reporter): Promise<void> {
  const label = path.basename(target)
  const staging = path.join(folder, uniqueName())
  const { file } = await withTransfer(reporter, { label }, (transfer) => place.download(staging, transfer, retries))
  if (place.remote) fs.renameSync(file, target)
  else await fs.promises.copyFile(file, target, fs.constants.COPYFILE_FICLONE)
}

async function takeSignature(place: Place, file: string, attempt: Attempt, parts: Parts): Promise<ArchiveCheck> {
  const key = parsePublicKey(parts.settings.zig_public_key)
  await save(place, file, attempt, SILENT_REPORTER).catch((error: unknown) => {
    throw hasCode(error, 'NOT_FOUND') ? new ZpmError('NOT_FOUND', `${error.message} for its .minisig`) : error
  })
  if (fs.statSync(file).size > MAX_SIGNATURE_BYTES)
    throw new ZpmError('SIGNATURE_INVALID', 'The signature is not a minisign signature')
  return openSignature(fs.readFileSync(file), attempt.candidate.name, key)
}

async function take(attempt: Attempt, parts: Parts): Promise<VerifiedArchive> {
  const { name, place, signature, signatureOptional, locked, listed } = attempt.candidate
  requireReachable(place, parts)
  removeTree(attempt.folder)
  fs.mkdirSync(attempt.folder, { recursive: true })
  const file = path.join(attempt.folder, name)
  const minisig = `${file}.minisig`
  // The signature comes first: a place without a good one then costs no large download.
  const checkSigned = signature && !signatureOptional ? await takeSignature(signature, minisig, attempt, parts) : null
  await save(place, file, attempt, parts.reporter)
  const { sha256, blake2b } = await digestFile(file)
  checkDigest(sha256, locked, 'the lockfile')
  checkSigned?.(blake2b)
  checkDigest(sha256, listed?.get(name), 'the index')
  let isSigned = checkSigned !== null
  if (signature && signatureOptional) {
    isSigned = await takeSignature(signature, minisig, { ...attempt, retries: 0 }, parts)
      .then((check) => check(blake2b))
      .then(
        () => true,
        () => false,
      )
  }
  const digests = new Map(listed).set(name, sha256)
  return { name, file, sha256, signatureFile: isSigned ? minisig : undefined, digests }
}

/** The archive from the first place that gives a sound one. Its files are in `staging`, which the caller removes. */
export async function downloadArchive(
  wanted: Wanted,
  staging: string,
  sources: Sources,
  parts: Parts,
): Promise<VerifiedArchive> {
  const faults = new Faults()
  const folder = path.join(staging, 'download')
  const again: Candidate[] = []
  async function* attempts(): AsyncGenerator<Attempt> {
    for await (const candidate of sources.candidates(wanted, faults))
      yield { candidate, folder, retries: candidate.retry === 'now' ? undefined : 0 }
    for (const candidate of again) yield { candidate: { ...candidate, retry: 'now' }, folder, retries: undefined }
  }
  for await (const attempt of attempts()) {
    const { candidate } = attempt
    try {
      const archive = await take(attempt, parts)
      faults.forget(candidate.place.name)
      faults.warn(parts.reporter)
      return archive
    } catch (error) {
      faults.add(candidate.place.name, error)
      if (candidate.retry === 'last' && hasCode(error, 'FETCH_FAILED')) again.push(candidate)
    }
  }
  throw faults.failure(`Cannot get Zig ${wanted.version} for ${wanted.platform}`)
}
