import path from 'node:path'
import {
  asUtf8,
  portablePath,
  readIfPresent,
  replaceFile,
  withLineEndsOf,
  withoutBom,
  ZpmError,
} from '../core/index.js'
import { dependsOnCompiler, type ExportFormat, renderExport } from '../exports/index.js'
import { takeInventory } from '../inventory/index.js'
import { LOCKFILE_NAME } from '../lockfile/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import type { Context } from '../project/index.js'

export interface ExportOptions {
  output?: string
  /** Write nothing, and fail unless `output` is current. */
  check?: boolean
  /** Leave out the lazy packages that cannot be had. */
  skipUnavailable?: boolean
}

export interface ExportResult {
  format: ExportFormat
  packages: number
  /** Null where the text goes to no file. */
  file: string | null
  /** Whether the file was written. */
  changed: boolean
  text: string
}

/** Git and editors change a file's line ends and encoding, which leaves it as current as it was. */
function isCurrent(present: Buffer | undefined, text: string): boolean {
  return present !== undefined && withoutBom(asUtf8(present).toString()).replaceAll('\r\n', '\n') === text
}

export async function exportGraph(
  context: Context,
  format: ExportFormat,
  options: ExportOptions,
): Promise<ExportResult> {
  const { output, check, skipUnavailable } = options
  const file = output === undefined ? undefined : path.resolve(context.cwd, output)
  if (file && [MANIFEST_FILE, LOCKFILE_NAME, 'build.zig'].includes(path.basename(file)))
    throw new ZpmError('USAGE', `An export would overwrite ${output}`, { hint: 'Give --output another name' })
  const isSbom = format === 'cyclonedx' || format === 'spdx'
  const inventory = await takeInventory(context, {
    keepGoing: true,
    needsCompiler: (graph) => isSbom || dependsOnCompiler(graph),
  })
  const [missing] = inventory.unavailable
  if (missing && !skipUnavailable) {
    throw new ZpmError(missing.error.code, 'The export would lack a lazy package', {
      details: inventory.unavailable.flatMap(({ error }) => [
        error.message,
        ...error.details.map((line) => `  ${line}`),
      ]),
      hint: 'Try again, or if no build needs it, leave it out with --skip-unavailable',
    })
  }
  for (const { label } of inventory.unavailable)
    context.reporter.warn(`The lazy dependency ${label} is not available, and is left out`)
  const text = await renderExport(format, inventory, file ? path.dirname(file) : context.cwd)
  const result = { format, packages: inventory.items.filter(({ node }) => node.fetched).length, text }
  if (file === undefined) return { ...result, file: null, changed: false }
  const [present, shown] = [readIfPresent(file), portablePath(context.cwd, file)]
  const changed = !isCurrent(present, text)
  if (changed && check) {
    throw new ZpmError('EXPORT_OUTDATED', `${shown} ${present ? 'is out of date' : 'does not exist'}`, {
      hint: `Run \`zpm export ${format} --output ${shown}\`, and commit it`,
    })
  }
  const after = Buffer.from(format === 'nix' ? text : withLineEndsOf(present, text))
  if (changed) replaceFile({ file, before: present, after })
  return { ...result, file: shown, changed }
}
