import { ZpmError } from '../core/index.js'
import { registryName } from '../packing/index.js'
import { type Context, openProject } from '../project/index.js'
import { isVersion } from '../registry-client/index.js'
import { parseSpec } from '../sources/index.js'

/** A yanked version stays for the lockfiles that have it, and is chosen for no other. */
export async function yank(
  context: Context,
  text: string,
  undo: boolean,
): Promise<{ name: string; version: string; yanked: boolean }> {
  const spec = isVersion(text) ? parseSpec(`${registryName(openProject(context), undefined)}@${text}`) : parseSpec(text)
  if (spec.kind !== 'registry' || !isVersion(spec.range ?? '')) {
    throw new ZpmError('USAGE', `${text} is not one version of a registry's package`, {
      hint: 'Write it as name@1.2.3',
    })
  }
  const { name, range: version = '' } = spec
  await context.fetcher.registries.require(name).setYanked(name, version, !undo)
  return { name, version, yanked: !undo }
}
