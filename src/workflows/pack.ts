import fs from 'node:fs'
import path from 'node:path'
import { writeAtomic } from '../core/index.js'
import { memberToPack, type Packed, pinSiblings, withArchive } from '../packing/index.js'
import { type Context, openProject } from '../project/index.js'

export interface PackOptions {
  output?: string
  package?: string
}

export async function pack(context: Context, options: PackOptions): Promise<Packed & { file: string }> {
  const project = memberToPack(openProject(context), options)
  return withArchive(project, { siblings: await pinSiblings(project) }, async (archive, packed) => {
    const file = path.resolve(context.cwd, options.output ?? `${packed.name}-${packed.version}.tar.gz`)
    writeAtomic(file, fs.readFileSync(archive))
    return { ...packed, file }
  })
}
