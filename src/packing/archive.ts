import fs from 'node:fs'
import path from 'node:path'
import { displayPath, writeArchive } from '../archive/index.js'
import { plural, removeTree, ZpmError } from '../core/index.js'
import type { Project } from '../project/index.js'
import { packageEntries } from '../store/index.js'
import { checkPacked } from './check.js'
import { withPackageJson } from './package-json.js'

export interface Packed {
  name: string
  version: string
  hash: string
  bytes: number
  files: string[]
}

/**
 * Checks and packs the project into a staging file, which lives as long as `use` runs.
 * With `npmName`, the archive is for a server that will hold it under that name.
 */
export async function withArchive<T>(
  project: Project,
  use: (archive: string, packed: Packed) => Promise<T>,
  npmName?: string,
): Promise<T> {
  const { store, reporter } = project.context
  const { name, version } = project.manifest()
  const whole = await store.inspect({ kind: 'folder', folder: project.root, label: name, working: true })
  // With `.paths = .{""}`, the archive of an earlier `zpm pack` would end up inside this one.
  const files = whole.files.filter(
    (file) => !new RegExp(`^${name.replace(/\W/g, '.')}-\\d[^/]*\\.tar\\.gz$`).test(file.path),
  )
  const { problems, warnings } = checkPacked(project.root, { ...whole, files })
  for (const warning of warnings) reporter.warn(warning)
  if (problems.length > 0) {
    throw new ZpmError('PACKAGE_INCOMPLETE', `The packed copy of ${name} has ${plural(problems.length, 'fault')}`, {
      details: problems,
      hint: 'Others get only what .paths lists. Correct .paths, or the files',
    })
  }
  const staging = store.stagingFolder()
  try {
    const archive = path.join(staging, 'package.tar.gz')
    const own = packageEntries(project.root, { ...whole, files })
    const entries = npmName === undefined ? own : withPackageJson(own, npmName, project.manifest(), files)
    await writeArchive(archive, entries, { root: 'package', gzip: true })
    const { hash } = await store.inspect({ kind: 'archive', file: archive, label: name })
    return await use(archive, {
      name,
      version,
      hash,
      bytes: fs.statSync(archive).size,
      files: files.map((file) => displayPath(file.path)),
    })
  } finally {
    removeTree(staging)
  }
}
