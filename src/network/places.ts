import { redact, statIfPresent, type Transfer, ZpmError } from '../core/index.js'
import type { HttpClient } from './http.js'

export interface Download {
  file: string
  submodules?: string[]
}

/** One place that may give a package's archive. */
export interface Place {
  /** Free of credentials. The store remembers under this name which places gave which hash. */
  name: string
  remote: boolean
  isMirror?: boolean
  /** Set on another way to what the origin holds. It says whether the origin's fault makes that worth a try. */
  standsInAfter?(fault: ZpmError): boolean
  /** It may rightly hold other files than the origin, as an archive does whose repository uses `export-ignore`. */
  mayDiffer?: boolean
  /** `staging` is a free name, for a file or a folder. The caller removes what is there afterwards. */
  download(staging: string, transfer: Transfer, retries?: number): Promise<Download>
}

export function filePlace(file: string): Place {
  return {
    name: file,
    remote: false,
    download: async () => {
      const stats = statIfPresent(file)
      if (stats?.isFile()) return { file }
      throw stats
        ? new ZpmError('DEPENDENCY_INVALID', `${file} is not an archive`, { hint: 'For a folder, use .path' })
        : new ZpmError('NOT_FOUND', 'No such file')
    },
  }
}

export function httpPlace(url: string, http: HttpClient, listedBy?: string): Place {
  return {
    name: redact(url),
    remote: true,
    download: async (file, transfer, retries) => {
      await http.download(url, file, transfer, { retries, listedBy })
      return { file }
    },
  }
}
