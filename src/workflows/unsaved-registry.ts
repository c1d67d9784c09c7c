import { redact, resolveSettings, SILENT_REPORTER } from '../core/index.js'
import { type Context, settingLayers } from '../project/index.js'
import type { Source } from '../sources/index.js'

/** The registry behind this source, if only `--registry` names it, so that a later command would look elsewhere. */
export function unsavedRegistry(
  { flags, env, cwd, workspace, settings, fetcher }: Context,
  source: Source,
): string | undefined {
  const { registry } = settings
  if (source.kind !== 'registry' || flags.registry === undefined || registry === undefined) return undefined
  const saved = resolveSettings(settingLayers({}, env, cwd, workspace?.root, SILENT_REPORTER), env)
  const isUnsaved = saved.registry !== registry && !fetcher.registries.isScoped(source.name)
  return isUnsaved ? redact(registry) : undefined
}
