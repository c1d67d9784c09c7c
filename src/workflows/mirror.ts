import { limiter, parseSetting, resolveLocation, ZpmError } from '../core/index.js'
import { describeDrift, LOCKFILE_NAME } from '../lockfile/index.js'
import { type Context, lockedDigests, Project, projectZigVersion, toolchainsOf } from '../project/index.js'
import { resolveAndSettle, resolveProject } from '../sync/index.js'

export interface MirrorResult {
  target: string
  /** The packages (by hash) and compiler archives that were written, and those that were there already. */
  added: string[]
  present: string[]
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
 * With `compilerFor`, also with the compiler for those platforms, or for this machine's if there are none.
 */
export async function fillMirror(
  context: Context,
  target: string,
  compilerFor?: readonly string[],
): Promise<MirrorResult> {
  const { store, reporter, fetcher } = context
  const mirror = fetcher.mirror(locate(context, target))
  const project = new Project(context)
  const { graph, lockfile } = await (compilerFor ? resolveAndSettle : resolveProject)(project, { all: true })
  if (project.lock && describeDrift(project.lock, lockfile).length > 0)
    reporter.warn(`${LOCKFILE_NAME} is out of date. Run \`zpm install\`, then this again`)
  const packages = [...graph.nodes.values()].flatMap(({ fetched }) => (fetched?.subPath === '' ? [fetched.stored] : []))
  const inTurn = limiter(6)
  const outcomes = await Promise.allSettled(
    packages.map((stored) => inTurn(() => mirror.addPackage(stored, store, reporter))),
  )
  const result: MirrorResult = { target: mirror.location, added: [], present: [] }
  for (const [index, outcome] of outcomes.entries()) {
    if (outcome.status === 'rejected') throw outcome.reason
    result[outcome.value ? 'added' : 'present'].push(packages[index]?.hash ?? '')
  }
  if (compilerFor) {
    const version = projectZigVersion(context)
    const { added, present } = await toolchainsOf(context).copyToMirror(
      version,
      lockedDigests(context, version),
      mirror,
      compilerFor,
    )
    result.added.push(...added)
    result.present.push(...present)
  }
  return { ...result, added: result.added.sort(), present: result.present.sort() }
}
