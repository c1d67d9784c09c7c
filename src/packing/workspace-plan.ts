import { failIfPartial, type Messages, toZpmError, ZpmError } from '../core/index.js'
import type { Project } from '../project/index.js'
import { changedWarning, type HeldRelease, heldRelease, type PinnedRelease } from './held-release.js'
import { reasonToLeaveOut } from './members.js'
import {
  type Destination,
  destinationOf,
  type Published,
  type PublishOptions,
  publishPackage,
} from './publish-package.js'
import { registryName, strictName } from './registry-name.js'
import { pinTo, refuseYanked, releaseOf, type Sibling, siblingError, siblingsOf } from './siblings.js'

export interface SkippedMember {
  name: string
  version: string
  /** From the workspace's root. */
  path: string
  reason: string
  /** Whether the registry holds this version. */
  exists: boolean
  /** Whether the folder differs from what the registry holds. */
  changed: boolean
}

/** A member to upload, which has passed every check. */
export interface Step extends Destination {
  /** `release` is undefined for a sibling that an earlier step uploads. */
  needs: { sibling: Sibling; release: PinnedRelease | undefined }[]
  /** What a dry run gave, with the addresses that the registry is expected to give those siblings. */
  rehearsal: Published
}

export interface WorkspacePlan {
  /** Each after those that it depends on. */
  steps: Step[]
  skipped: SkippedMember[]
}

export const pathOf = (member: Project): string => member.memberPath ?? '.'

/** A dry run needs no registry, and its archives go nowhere. */
const NO_ADDRESS = 'https://registry.invalid/package.tar.gz'

export function faultOfMember(member: Project, error: unknown): ZpmError {
  const { code, message, hint, details, location } = toZpmError(error)
  return new ZpmError(code, `${pathOf(member)}: ${message}`, { hint, details, location, cause: error })
}

function messagesOf(member: Project): Messages {
  const { reporter } = member.context
  return { info: (text) => reporter.info(text), warn: (text) => reporter.warn(`${pathOf(member)}: ${text}`) }
}

class Planner {
  readonly plan: WorkspacePlan = { steps: [], skipped: [] }
  readonly faults: ZpmError[] = []
  private readonly leftOut = new Map<Project, string>()
  private readonly held = new Map<Project, HeldRelease>()
  private readonly pending = new Map<Project, Destination>()
  /** A member that failed has no step. */
  private readonly visited = new Map<Project, Step | undefined>()
  private readonly owners = new Map<string, Project>()

  constructor(private readonly options: PublishOptions) {}

  /** Decides whether the member is to be uploaded. */
  sort(member: Project): Promise<void> {
    return this.attempt(member, async () => {
      const manifest = member.manifest()
      const { version } = manifest
      const skipped = { name: manifest.name, version, path: pathOf(member), exists: false, changed: false }
      const reason = reasonToLeaveOut(member)
      if (reason !== undefined) {
        this.leftOut.set(member, reason)
        this.plan.skipped.push({ ...skipped, reason })
        return
      }
      const destination = destinationOf(member, this.options)
      this.claim(destination)
      const held = await heldRelease(member.context, destination.name, member.root, manifest)
      if (held === undefined) {
        this.pending.set(member, destination)
        return
      }
      const { name, changed } = held
      this.held.set(member, held)
      this.plan.skipped.push({ ...skipped, name, reason: 'it is already published', exists: true, changed })
      if (changed) member.context.reporter.warn(changedWarning(name, version))
    })
  }

  /** Adds the member's step, after those of the members that it needs. `trail` holds the members that wait for it. */
  async visit(member: Project, trail: readonly Project[] = []): Promise<Step | undefined> {
    const destination = this.pending.get(member)
    if (destination === undefined || this.visited.has(member)) return this.visited.get(member)
    const step = await this.attempt(member, () => this.rehearse(destination, [...trail, member]))
    this.visited.set(member, step)
    if (step) this.plan.steps.push(step)
    return step
  }

  private async attempt<T>(member: Project, work: () => Promise<T>): Promise<T | undefined> {
    try {
      return await work()
    } catch (error) {
      const fault = faultOfMember(member, error)
      // A registry that is not set, or does not answer, would be the same fault for every member.
      if (['NO_REGISTRY', 'UNAUTHORIZED', 'FETCH_FAILED', 'OFFLINE', 'INTERNAL'].includes(fault.code)) throw error
      this.faults.push(fault)
      this.visited.set(member, undefined)
      return undefined
    }
  }

  private claim({ project, name }: Destination): void {
    const owner = this.owners.get(name)
    this.owners.set(name, project)
    if (owner === undefined) return
    throw new ZpmError('WORKSPACE_CONFLICT', `${pathOf(owner)} would be published as ${name} too`, {
      hint: 'Rename one of them, or give it .zpm = .{ .publish = false }',
    })
  }

  /** Undefined if a member that it needs has failed. */
  private async rehearse(destination: Destination, trail: readonly Project[]): Promise<Step | undefined> {
    const { project } = destination
    const needs: Step['needs'] = []
    const siblings = []
    for (const sibling of siblingsOf(project, this.options.scope)) {
      const member = this.memberBehind(sibling)
      if (member && trail.includes(member)) throw cycle(sibling, [...trail.slice(trail.indexOf(member)), member])
      if (member === undefined || this.held.has(member)) {
        const release = await this.releaseFor(project, sibling, member)
        needs.push({ sibling, release })
        siblings.push(pinTo(sibling, release))
        continue
      }
      const earlier = await this.visit(member, trail)
      if (earlier === undefined) return undefined
      const { name, registry, rehearsal } = earlier
      const url = registry?.expectedUrl(name, rehearsal.version) ?? NO_ADDRESS
      // The check of this member takes that archive from the store, since the address does not serve it yet.
      if (project.context.settings.check) project.context.fetcher.vouchFor(rehearsal.hash)
      needs.push({ sibling, release: undefined })
      siblings.push(pinTo(sibling, { name, url, hash: rehearsal.hash }))
    }
    const rehearsal = await publishPackage(destination, { siblings, dryRun: true, messages: messagesOf(project) })
    return { ...destination, needs, rehearsal }
  }

  /** The member that a sibling is, unless this command leaves it out. */
  private memberBehind(sibling: Sibling): Project | undefined {
    const { member, name, key, spec } = sibling
    if (member === undefined || this.leftOut.has(member)) return undefined
    const published = registryName(member, this.options.scope)
    if (strictName(published) === strictName(name)) return member
    const message = `The spec of ${key} names ${name}, but ${pathOf(member)} is published as ${published}`
    const hint = `Write .zpm = "${published}@${spec.range ?? '*'}", or set .zpm.scope`
    throw siblingError(sibling, 'DEPENDENCY_INVALID', message, hint)
  }

  private async releaseFor(project: Project, sibling: Sibling, member: Project | undefined): Promise<PinnedRelease> {
    const held = member && this.held.get(member)
    if (held) refuseYanked(sibling, held)
    const reason = sibling.member && this.leftOut.get(sibling.member)
    const hint = reason && `--workspace leaves it out, because ${reason}. Change that, or do not depend on it`
    return held ?? releaseOf(project, sibling, hint)
  }
}

function cycle(sibling: Sibling, members: readonly Project[]): ZpmError {
  const message = `The members depend on each other: ${members.map(pathOf).join(' -> ')}`
  const hint = "A release holds its dependencies' hashes, so none can be the first. Remove one of these entries"
  return siblingError(sibling, 'DEPENDENCY_INVALID', message, hint)
}

/** Checks and packs every member that is to be published, and uploads nothing. Fails with the faults of all. */
export async function planWorkspace({ members }: Project, options: PublishOptions): Promise<WorkspacePlan> {
  const planner = new Planner(options)
  for (const member of members) await planner.sort(member)
  for (const member of members) await planner.visit(member)
  failIfPartial(planner.faults, 'Nothing was published')
  return planner.plan
}
