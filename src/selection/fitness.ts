import { compareVersions } from '../resolver/index.js'
import { type FetchedPackage, isGitSource, type Source } from '../sources/index.js'
import { seriesAt, seriesOf } from '../toolchain/index.js'
import { commitOf } from './best-revision.js'
import type { Policy } from './policy.js'
import type { Selection } from './select.js'

/** The series of Zig that a package was most likely written for, if that is not the project's. */
async function intendedSeries(policy: Policy, source: Source, fetched: FetchedPackage): Promise<string | undefined> {
  const commit = commitOf(fetched)
  const revision = commit && ({ kind: 'commit', commit, branch: '' } as const)
  const time = revision && isGitSource(source) ? await source.timeOf(revision).catch(() => undefined) : undefined
  const minimum = fetched.manifest?.minimumZigVersion
  const signs = [minimum && seriesOf(minimum), time === undefined ? undefined : seriesAt(time)]
  const own = seriesOf(policy.zigVersion)
  return signs
    .filter((series): series is string => Boolean(series) && series !== own)
    .sort(compareVersions)
    .at(-1)
}

/** Tells the user what is wrong with a revision that is taken all the same. Returns the objection, if there is one. */
export async function reportFitness(
  policy: Policy,
  { source, package: fetched, label }: Selection,
  key: string,
): Promise<string | undefined> {
  if (fetched.kind === 'folder') return undefined
  const { objection, needsZig, doubt, unchecked } = await policy.judge(source, label, fetched)
  const subject = `${source.name} ${label}`.trim()
  if (unchecked) policy.messages.info(`${subject} was not checked in full: ${unchecked}`)
  const problem = objection ?? doubt
  if (problem === undefined) return undefined
  const series = needsZig ? undefined : await intendedSeries(policy, source, fetched)
  const intended = series ? `. It seems to be for Zig ${series}` : ''
  const way = objection && !needsZig ? `. To mend it, edit it in zig-pkg/ and run \`zpm patch ${key}\`` : ''
  policy.messages.warn(`${subject} ${problem}${intended}${way}`)
  return objection
}
