import fs from 'node:fs'
import { type ErrorCode, ifPresent, ZpmError } from '../core/index.js'
import { MANIFEST_FILE, type Manifest } from '../manifest/index.js'
import type { Project } from '../project/index.js'
import { satisfies } from '../resolver/index.js'
import { manifestOfFolder } from '../sources/index.js'
import { changedWarning, type HeldRelease, heldRelease, type PinnedRelease } from './held-release.js'
import { type PinnedEntry, type SiblingEntry, siblingEntries } from './published-manifests.js'
import { registryName, strictName } from './registry-name.js'

/** The package that an entry with `.path` and a spec leads to. */
export interface Sibling extends SiblingEntry {
  /** The name under which a registry holds it. */
  name: string
  manifest: Manifest
  /** Undefined if it is no member of the dependent's workspace. */
  member: Project | undefined
}

export function siblingError({ entry }: SiblingEntry, code: ErrorCode, message: string, hint: string): ZpmError {
  return new ZpmError(code, message, { hint, location: entry.location })
}

function siblingOf(project: Project, found: SiblingEntry, scope: string | undefined): Sibling {
  const { key, entry, folder, spec } = found
  const real = ifPresent(() => fs.realpathSync(folder))
  const manifest = real === undefined ? undefined : manifestOfFolder(real, project.context.settings)
  if (manifest === undefined) {
    const message = `The dependency ${key} is at ${entry.path}, which has no ${MANIFEST_FILE}`
    throw siblingError(found, 'DEPENDENCY_INVALID', message, 'Correct its .path')
  }
  const member = project.members.find(({ root }) => root === real)
  const { version } = manifest
  if (strictName(spec.name.replace(/^@.*\//, '')) !== strictName(manifest.name)) {
    const message = `The spec of ${key} names ${spec.name}, but the package at ${entry.path} is ${manifest.name}`
    throw siblingError(found, 'DEPENDENCY_INVALID', message, `Write .zpm = "${manifest.name}@^${version}"`)
  }
  if (!satisfies(version, spec.range ?? '*')) {
    const message = `${entry.spec} does not admit ${version}, the version of the package at ${entry.path}`
    throw siblingError(found, 'VERSION_CONFLICT', message, `Write .zpm = "${spec.name}@^${version}"`)
  }
  // Left without its scope, a member's name could be a stranger's package.
  const name = member && !spec.name.startsWith('@') ? registryName(member, scope) : spec.name
  return { ...found, name, manifest, member }
}

/** Refuses a spec that does not describe the package in its folder. `scope` is that of `--scope`. */
export function siblingsOf(project: Project, scope: string | undefined): Sibling[] {
  const { settings, root } = project.context
  return siblingEntries(project.root, settings, root).map((found) => siblingOf(project, found, scope))
}

export function pinTo(sibling: Sibling, { name, url, hash }: PinnedRelease): PinnedEntry {
  const { range } = sibling.spec
  return { ...sibling, pin: { url, hash, spec: range === undefined ? name : `${name}@${range}` } }
}

export function refuseYanked(sibling: Sibling, { name, yanked }: HeldRelease): void {
  if (!yanked) return
  const { version } = sibling.manifest
  const hint = `Raise its .version and publish it, or run \`zpm yank ${name}@${version} --undo\``
  throw siblingError(sibling, 'VERSION_NOT_FOUND', `The dependency ${name} ${version} is yanked`, hint)
}

/** The release of a sibling that this command does not publish. `hint` says what to do if there is none. */
export async function releaseOf({ context }: Project, sibling: Sibling, hint?: string): Promise<PinnedRelease> {
  const { name, folder, manifest, member, entry } = sibling
  const { location } = context.fetcher.registries.require(name)
  const held = await heldRelease(context, name, folder, manifest)
  if (held === undefined) {
    const usual = member
      ? `Publish it first with \`zpm publish --package ${member.memberPath}\`, or all with \`zpm publish --workspace\``
      : `Publish it first: run \`zpm publish\` in ${entry.path}`
    const message = `The dependency ${name} ${manifest.version} is not published in ${location}`
    throw siblingError(sibling, 'NOT_FOUND', message, hint ?? usual)
  }
  refuseYanked(sibling, held)
  if (held.changed) context.reporter.warn(changedWarning(held.name, manifest.version))
  return held
}

/** The project's sibling entries, each pinned to the release that the registry holds already. */
export async function pinSiblings(project: Project, scope?: string): Promise<PinnedEntry[]> {
  const pinned: PinnedEntry[] = []
  for (const sibling of siblingsOf(project, scope)) pinned.push(pinTo(sibling, await releaseOf(project, sibling)))
  return pinned
}
