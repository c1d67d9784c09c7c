import { setTimeout as sleep } from 'node:timers/promises'
import { failIfPartial, SILENT_REPORTER, ZpmError } from '../core/index.js'
import type { Project } from '../project/index.js'
import type { PinnedRelease } from './held-release.js'
import { type Published, type PublishOptions, publishPackage } from './publish-package.js'
import type { PinnedEntry } from './published-manifests.js'
import { pinTo } from './siblings.js'
import { faultOfMember, pathOf, planWorkspace, type SkippedMember, type Step } from './workspace-plan.js'

export interface PublishedWorkspace {
  /** In the order of their uploads. */
  published: (Published & { path: string })[]
  skipped: SkippedMember[]
}

/** GitLab lists a release only after a worker has handled it. These add up to about a minute. */
const PAUSES_MS = [250, 500, 1000, 2000, 4000, 8000, 15_000, 30_000]

/** The server chooses the address of an archive, so it is asked for it. */
async function listedRelease({ context }: Project, { name, version, hash }: Published): Promise<PinnedRelease> {
  const registry = context.fetcher.registries.require(name)
  for (let attempt = 0; ; attempt++) {
    const release = (await registry.ownReleases(name)).find((candidate) => candidate.version === version)
    if (release) return { name, url: release.url, hash }
    if (attempt === PAUSES_MS.length) {
      throw new ZpmError('NOT_FOUND', `The registry took ${name} ${version}, but does not list it yet`, {
        hint: `Wait until \`zpm info ${name}@${version}\` finds it`,
      })
    }
    if (attempt === 0) context.reporter.info(`Waiting for the registry to list ${name} ${version}`)
    await sleep(PAUSES_MS[attempt])
  }
}

async function upload(step: Step, done: ReadonlyMap<Project | undefined, Published>): Promise<Published> {
  const { project, name, needs, rehearsal } = step
  const siblings: PinnedEntry[] = []
  for (const { sibling, release } of needs)
    siblings.push(pinTo(sibling, release ?? (await listedRelease(project, done.get(sibling.member) as Published))))
  project.context.reporter.info(`Publishing ${name} ${rehearsal.version}`)
  // The plan has given its warnings.
  return publishPackage(step, { siblings, messages: SILENT_REPORTER, isChecked: true })
}

/** Publishes the members that the registry lacks, each after those that it needs. */
export async function publishMembers(project: Project, options: PublishOptions): Promise<PublishedWorkspace> {
  const { steps, skipped } = await planWorkspace(project, options)
  const done = new Map<Project, Published>()
  for (const step of steps) {
    try {
      done.set(step.project, options.dryRun ? step.rehearsal : await upload(step, done))
    } catch (error) {
      const out = [...done.values()].map(({ name, version }) => `${name} ${version}`).join(', ')
      const state = out
        ? `Published so far: ${out}. Run the command again to publish the rest`
        : 'Nothing was published'
      failIfPartial([faultOfMember(step.project, error)], state)
    }
  }
  return { published: [...done].map(([member, result]) => ({ ...result, path: pathOf(member) })), skipped }
}
