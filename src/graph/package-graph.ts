import { SILENT_REPORTER } from '../core/index.js'
import type { Dependency } from '../manifest/index.js'
import type { FetchedPackage } from '../sources/index.js'
import type { GraphInput, GraphRun } from './input.js'
import { Loader } from './loader.js'
import type { Graph } from './model.js'
import { Ranges } from './ranges.js'
import { Targets } from './targets.js'
import { walk } from './walk.js'

/**
 * What one package's own manifest pins, directly or not, as if no project were above it. Lazy entries are not followed,
 * and those for which `isLeftOut` holds are not recorded. `key` is that of the entry which would hold the package.
 */
export async function graphOfPackage(
  fetched: FetchedPackage,
  key: string,
  input: Pick<GraphInput, 'sources' | 'settings' | 'patching'>,
  isLeftOut: (key: string, entry: Dependency) => boolean,
): Promise<Graph> {
  const run: GraphRun = {
    ...input,
    goal: { kind: 'survey' },
    lazy: 'wanted',
    policy: () => Promise.reject(new Error('A survey chooses no revision')),
    roots: [fetched.folder],
    lock: undefined,
    overrides: [],
    // A fetched package reaches no folder of the user's.
    folders: { readManifest: () => undefined, access: () => 'missing' },
    messages: SILENT_REPORTER,
  }
  const loader = new Loader(run)
  const targets = new Targets(run, loader, new Ranges(run, loader, []), [])
  return walk([await loader.nodeOf(fetched, key)], {
    targetOf: async (from, key, entry) => (isLeftOut(key, entry) ? undefined : targets.of(from, key, entry)),
    load: (edge) => loader.load(edge),
    follows: () => true,
    includesLazy: false,
  })
}
