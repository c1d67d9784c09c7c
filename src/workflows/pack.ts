import fs from 'node:fs'
import path from 'node:path'
import { writeAtomic } from '../core/index.js'
import { type Packed, withArchive } from '../packing/index.js'
import { type Context, openProject } from '../project/index.js'

export function pack(context: Context, output?: string): Promise<Packed & { file: string }> {
  return withArchive(openProject(context), async (archive, packed) => {
    const file = path.resolve(context.cwd, output ?? `${packed.name}-${packed.version}.tar.gz`)
    writeAtomic(file, fs.readFileSync(archive))
    return { ...packed, file }
  })
}
