import { createHash } from 'node:crypto'
import path from 'node:path'
import { redact } from '../core/index.js'
import { formatFingerprint } from '../manifest/index.js'
import type { Context } from '../project/index.js'
import { select } from '../selection/index.js'
import { fileOfOrigin, type Package, readSpec, type Source, urlOriginOf } from '../sources/index.js'

/** What a spec comes to today. */
export interface Program {
  /** Safe as a file name. */
  name: string
  version: string | null
  label: string
  /** As it was given, but with a path made absolute. */
  spec: string
  /** The same for every revision and copy of one program. */
  identity: string
  /** Tells one revision from another, also in the files that its hash leaves out. Null for a folder. */
  revision: string | null
  package: Package
  source: Source
}

/** The newest revision that the spec allows. None is held back for its Zig, since a program gets the one that it needs. */
export async function findProgram(context: Context, text: string): Promise<Program> {
  const { cwd, settings, sources, reporter } = context
  const spec = readSpec(text, cwd)
  const selector = {
    sources,
    settings,
    messages: reporter,
    policy: async () => (await context.compiler.settled()).programPolicy(),
  }
  const { source, package: selected, version } = await select(selector, spec, cwd)
  const { manifest } = selected
  const origin = selected.kind === 'fetched' ? urlOriginOf(selected.origin) : undefined
  const local =
    selected.kind === 'folder'
      ? selected.folder
      : origin?.kind === 'local-archive' && source.kind === 'archive' && fileOfOrigin(origin)
  const revision = selected.kind === 'fetched' && `${selected.stored.hash} ${redact(origin?.url ?? '')}`
  const name = (manifest?.name ?? path.basename(source.name)).replace(/[^\w-]/g, '_').slice(0, 64) || 'program'
  const known = version ?? manifest?.version ?? null
  return {
    name,
    version: known,
    label: `${name} ${known ?? ''}`.trim(),
    spec: local || text,
    identity: manifest?.fingerprint === undefined ? redact(source.id) : formatFingerprint(manifest.fingerprint),
    revision: revision ? createHash('sha256').update(revision).digest('hex').slice(0, 32) : null,
    package: selected,
    source,
  }
}
