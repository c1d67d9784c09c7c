/** A mirror cannot be listed, so a file in it names the ZLS `for` a Zig, or if there is none, the one `near` it. */
import fs from 'node:fs'
import path from 'node:path'
import { removeTree, SILENT_REPORTER, withTransfer } from '../core/index.js'
import { PlaceFaults } from '../network/index.js'
import type { Mirror } from '../sources/index.js'
import { isFullVersion, isRelease, orRecordFault, type ReleaseServices, seriesOf } from '../toolchain/index.js'

type Relation = 'for' | 'near'

const MAX_POINTER_BYTES = 200

export function pointerName(relation: Relation, zig: string): string {
  return `zls/${relation}-zig-${isRelease(zig) ? seriesOf(zig) : zig}.txt`
}

async function withScratchFile<T>({ store }: ReleaseServices, work: (file: string) => Promise<T>): Promise<T> {
  const staging = store.stagingFolder()
  try {
    return await work(path.join(staging, 'pointer'))
  } finally {
    removeTree(staging)
  }
}

/** The version in the first mirror that has this pointer. A mirror's faults show when it is asked for the archive. */
export async function readPointer(
  name: string,
  mirrors: readonly Mirror[],
  services: ReleaseServices,
): Promise<string | undefined> {
  for (const place of services.fetcher.reachable(mirrors.map((mirror) => mirror.place(name)))) {
    const read = withScratchFile(services, async (scratch) => {
      const { file } = await withTransfer(SILENT_REPORTER, { label: name }, (each) => place.download(scratch, each, 0))
      return fs.statSync(file).size > MAX_POINTER_BYTES ? '' : fs.readFileSync(file, 'utf8').trim()
    })
    const version = await orRecordFault(read, place.name, new PlaceFaults())
    if (version !== undefined && isFullVersion(version)) return version
  }
  return undefined
}

export async function writePointer(
  name: string,
  version: string,
  mirror: Mirror,
  services: ReleaseServices,
): Promise<void> {
  if ((await readPointer(name, [mirror], services)) === version) return
  await withScratchFile(services, (file) => {
    fs.writeFileSync(file, `${version}\n`)
    return mirror.put(name, file, services.reporter)
  })
}
