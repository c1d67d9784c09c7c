import { resolveAndSettle } from '../compiler/index.js'
import {
  failIfPartial,
  isHttpUrl,
  limiter,
  parseSetting,
  plural,
  resolveLocation,
  toZpmError,
  ZpmError,
} from '../core/index.js'
import { commitWarnings } from '../git/index.js'
import { describeDrift, LOCKFILE_NAME } from '../lockfile/index.js'
import { type Context, lockedDigests, openProject, toolchainsOf } from '../project/index.js'
import type { StoredPackage } from '../store/index.js'
import { resolveProject } from '../sync/index.js'
import type { Copied } from '../toolchain/index.js'
import { copyZlsToMirror } from '../zls/index.js'

export interface MirrorResult {
  target: string
  /** The packages (by hash) and archives of programs that were written, and those that were there already. */
  added: string[]
  present: string[]
}

export interface MirrorOptions {
  /** Include the project's compiler. */
  toolchain?: boolean
  /** Include the ZLS for that. */
  zls?: boolean
  /** Of those programs. By default, this machine's. */
  platforms?: readonly string[]
}

function locate(context: Context, target: string): string {
  try {
    parseSetting('registry', target, 'The mirror')
  } catch (cause) {
    throw new ZpmError('USAGE', `${target} is neither a folder nor an http(s) URL`, {
      hint: 'For a bucket, fill a folder and copy it there',
      cause,
    })
  }
  return resolveLocation(target, context.cwd, context.env)
}

/**
 * Fills a mirror with every package that a build of the project can ask for. Nothing in the project is written.
 * A lazy package, upload or program that fails stops no other, and is thrown at the end.
 */
export async function fillMirror(
  context: Context,
  target: string,
  { toolchain = false, zls = false, platforms = [] }: MirrorOptions = {},
): Promise<MirrorResult> {
  const { store, reporter, fetcher } = context
  const mirror = fetcher.mirror(locate(context, target))
  const project = openProject(context)
  const { graph, lockfile, unavailable } = await (toolchain || zls ? resolveAndSettle : resolveProject)(project, {
    lazy: 'available',
  })
  if (project.lock && describeDrift(project.lock, lockfile).length > 0)
    reporter.warn(`${LOCKFILE_NAME} is out of date. Run \`zpm install\`, then this again`)
  const packages = [...graph.nodes.values()].flatMap(({ fetched }) => (fetched?.subPath === '' ? [fetched.stored] : []))
  const result: MirrorResult = { target: mirror.location, added: [], present: [] }
  const faults = unavailable.map(({ error }) => error)
  const noteFault = (error: unknown): void => {
    faults.push(toZpmError(error))
  }
  const inTurn = limiter(6)
  const copy = async (stored: StoredPackage): Promise<void> => {
    const isNew = await inTurn(() => mirror.addPackage(stored, store, reporter))
    result[isNew ? 'added' : 'present'].push(stored.hash)
  }
  for (const outcome of await Promise.allSettled(packages.map(copy)))
    if (outcome.status === 'rejected') noteFault(outcome.reason)
  const noteCopied = ({ added, present }: Copied): void => {
    result.added.push(...added)
    result.present.push(...present)
  }
  if (toolchain) {
    const { version } = await context.compiler.settled()
    const locked = lockedDigests(context, version)
    noteCopied(await toolchainsOf(context).copyToMirror(version, locked, mirror, platforms, noteFault))
  }
  if (zls) {
    const { version } = await context.compiler.settled()
    noteCopied(await copyZlsToMirror(context, version, mirror, platforms, noteFault))
  }
  if (!isHttpUrl(mirror.location) && result.added.length > 0)
    for (const warning of commitWarnings(mirror.location, context.cwd, context.env)) reporter.warn(warning)
  failIfPartial(
    faults,
    `The mirror is incomplete. Added ${plural(result.added.length, 'archive')}; ${result.present.length} there already`,
  )
  return { ...result, added: result.added.sort(), present: result.present.sort() }
}
