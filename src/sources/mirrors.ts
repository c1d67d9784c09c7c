import fs from 'node:fs'
import path from 'node:path'
import { writeArchive } from '../archive/index.js'
import {
  isHttpUrl,
  type Reporter,
  redact,
  removeFile,
  removeTree,
  rename,
  statIfPresent,
  uniqueName,
  withTransfer,
  ZpmError,
} from '../core/index.js'
import { filePlace, type HttpClient, httpPlace, type Place, statusError } from '../network/index.js'
import { packageEntries, type Store, type StoredPackage } from '../store/index.js'

/** A folder or static HTTP server that holds files by name. What it gives is always verified, so it needs no trust. */
export class Mirror {
  constructor(
    readonly location: string,
    private readonly http: HttpClient,
  ) {}

  private addressOf(name: string): string {
    // Some servers, such as S3, read a bare `+` in a path as a space.
    return isHttpUrl(this.location)
      ? `${this.location}/${name.split('/').map(encodeURIComponent).join('/')}`
      : path.join(this.location, name)
  }

  place(name: string): Place {
    const address = this.addressOf(name)
    return { ...(isHttpUrl(address) ? httpPlace(address, this.http) : filePlace(address)), isMirror: true }
  }

  /** A file in a folder must also pass `isIntact`, so that a damaged one is replaced. */
  async has(name: string, isIntact: (file: string) => Promise<boolean>): Promise<boolean> {
    const address = this.addressOf(name)
    if (!isHttpUrl(address)) return statIfPresent(address) !== undefined && isIntact(address)
    const { status } = await this.http.request(address, { method: 'HEAD' })
    // A bucket that may not be listed answers 403 for what it lacks.
    if (status === 200 || status === 404 || status === 403) return status === 200
    const { code, message, hint } = statusError(status, address)
    throw new ZpmError(code, `${redact(address)}: ${message}`, { hint })
  }

  async put(name: string, file: string, reporter: Reporter): Promise<void> {
    const address = this.addressOf(name)
    if (isHttpUrl(address)) {
      await withTransfer(reporter, { label: name, upload: true }, (transfer) =>
        this.http.upload(address, file, transfer),
      ).catch((error: unknown) => {
        if (!(error instanceof ZpmError)) throw error
        throw new ZpmError(error.code, `Cannot upload ${redact(address)}: ${error.message}`, {
          hint: error.hint ?? 'The server must take HTTP PUT',
          cause: error,
        })
      })
      return
    }
    const temporary = path.join(path.dirname(address), `.${uniqueName()}`)
    fs.mkdirSync(path.dirname(address), { recursive: true })
    try {
      fs.copyFileSync(file, temporary)
      fs.chmodSync(temporary, 0o644)
      rename(temporary, address)
    } finally {
      removeFile(temporary)
    }
  }

  /** Returns whether the package had to be written. The archive holds just the files that the hash covers. */
  async addPackage(stored: StoredPackage, store: Store, reporter: Reporter): Promise<boolean> {
    const name = archiveName(stored.hash)
    const isIntact = (file: string): Promise<boolean> =>
      store.inspect({ kind: 'archive', file, label: file }).then(
        (index) => index.hash === stored.index.hash,
        () => false,
      )
    if (await this.has(name, isIntact)) return false
    const staging = store.stagingFolder()
    try {
      const file = path.join(staging, 'package.tar.gz')
      await writeArchive(file, packageEntries(stored.folder, stored.index), { root: stored.hash, gzip: true })
      await this.put(name, file, reporter)
      return true
    } finally {
      removeTree(staging)
    }
  }
}

export function archiveName(hash: string): string {
  return `${hash}.tar.gz`
}
