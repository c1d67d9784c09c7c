import { portablePath, ZpmError } from '../core/index.js'
import { type Dependency, type DependencyEntry, MANIFEST_FILE, setDependency } from '../manifest/index.js'
import { parseHash } from '../store/index.js'
import { type Acquired, acquire, readSpec } from './acquire.js'
import { type Context, whileLocked } from './context.js'
import { Draft } from './draft.js'
import { sync } from './install.js'
import type { InstallResult } from './results.js'

export interface AddOptions {
  as?: string
  lazy?: boolean
}

export interface AddedDependency {
  key: string
  version: string | null
  hash: string | null
  path: string | null
}

export interface AddResult extends InstallResult {
  dependencies: AddedDependency[]
}

function keyFor(text: string, acquired: Acquired, chosen: string | undefined): string {
  const key = chosen ?? acquired.manifest?.name
  if (key !== undefined && key !== '' && !/\p{Cc}/u.test(key)) return key
  const problem = key === undefined ? `has no ${MANIFEST_FILE}, and so no name` : 'has a name that cannot be a key'
  throw new ZpmError('USAGE', `${text} ${problem}`, { hint: 'Choose its key with --as <key>' })
}

/** Adding a package again changes its version. Another package must not take over its key unasked. */
function checkReplacement(key: string, existing: Dependency | undefined, acquired: Acquired): void {
  const before = parseHash(existing?.hash ?? '')
  const after = parseHash(acquired.stored?.hash ?? '')
  if (before?.name === undefined || after?.name === undefined) return
  if (before.name === after.name && (before.id === after.id || before.id === 0)) return
  throw new ZpmError('DEPENDENCY_EXISTS', `The key ${key} already stands for another package, ${existing?.hash}`, {
    hint: `Add this one under another key with --as, or run \`zpm remove ${key}\` first`,
  })
}

function entryFor(draft: Draft, acquired: Acquired): DependencyEntry {
  if (acquired.stored === undefined) {
    if (acquired.folder !== draft.root) return { path: portablePath(draft.root, acquired.folder) }
    throw new ZpmError('DEPENDENCY_INVALID', 'A project cannot depend on itself', { hint: 'Name another folder' })
  }
  return { url: acquired.url, hash: acquired.stored.hash }
}

export function add(context: Context, specs: readonly string[], options: AddOptions = {}): Promise<AddResult> {
  if (options.as !== undefined && specs.length > 1) {
    throw new ZpmError('USAGE', '--as names one package, but several were given', { hint: 'Add them one at a time' })
  }
  return whileLocked(context, async () => {
    const draft = new Draft(context)
    const dependencies: AddedDependency[] = []
    for (const text of specs) {
      const acquired = await acquire(context, readSpec(text, context.cwd), context.cwd, draft.root)
      const key = keyFor(text, acquired, options.as)
      const existing = draft.manifest().dependencies.get(key)
      checkReplacement(key, existing, acquired)
      const entry = { ...entryFor(draft, acquired), lazy: options.lazy || existing?.lazy }
      draft.editManifest((source) => setDependency(source, key, entry, MANIFEST_FILE))
      dependencies.push({
        key,
        version: acquired.manifest?.version ?? null,
        hash: entry.hash ?? null,
        path: entry.path ?? null,
      })
    }
    return { dependencies, ...(await sync(draft)) }
  })
}
