import path from 'node:path'
import { isSettingKey, listSome, portablePath, SETTING_TABLE, statIfPresent, ZpmError } from '../core/index.js'
import { LOCKFILE_NAME } from '../lockfile/index.js'
import {
  dependencyPath,
  MANIFEST_FILE,
  type Manifest,
  printZon,
  removeField,
  setField,
  type ZonValue,
} from '../manifest/index.js'
import type { Project } from './project.js'

const ROOT_FIELDS = ['zig', 'overrides', 'patches', 'allowed_licenses', 'declared_licenses', 'ignored_advisories']

/** The fields of this manifest's `.zpm` that count only at the root of a workspace. */
function rootOnlyFields({ zpm }: Manifest): string[] {
  return [...zpm.keys()].filter((key) => ROOT_FIELDS.includes(key) || (isSettingKey(key) && SETTING_TABLE[key].project))
}

/** Warnings about what members hold that has no effect there. */
export function ignoredInMembers({ members, lock }: Project): string[] {
  const others = members.slice(1)
  const fields = others.flatMap((member) =>
    rootOnlyFields(member.manifest()).map((field) => `.zpm.${field} in ${member.memberPath}`),
  )
  const lockfiles = others.flatMap(({ id, root, memberPath }) =>
    !lock?.takenOver?.includes(id) && statIfPresent(path.join(root, LOCKFILE_NAME))
      ? `${memberPath}/${LOCKFILE_NAME}`
      : [],
  )
  return [
    ...(fields.length > 0 ? [`Ignored: ${listSome(fields)}. Move it to the manifest at the workspace's root`] : []),
    ...(lockfiles.length > 0 ? [`Ignored: ${listSome(lockfiles)}. Delete it: the root's serves every member`] : []),
  ]
}

/** A value of a member's, with each path that exists from the member's folder made to start at the root. */
function fromRoot(value: ZonValue, member: Project): ZonValue {
  if (Array.isArray(value)) return value.map((item) => fromRoot(item, member))
  if (value instanceof Map) return new Map([...value].map(([key, item]) => [key, fromRoot(item, member)]))
  const [, scheme = '', relative] = (typeof value === 'string' && /^(file:)?([^/\\:][^:\0]*)$/.exec(value)) || []
  const file = relative === undefined ? undefined : path.resolve(member.root, relative)
  if (file === undefined || !statIfPresent(file)) return value
  const rebased = dependencyPath(member.top.root, file)
  // Without its dot, a path could be read as a package's name or a host.
  return scheme + (rebased.startsWith('.') ? rebased : `./${rebased}`)
}

/** Moves the members' pins, overrides, patches and settings to the root's pending manifest. Returns what it moved. */
export function moveFieldsToRoot({ members, top }: Project): string[] {
  const moved: string[] = []
  const givers = new Map<string, string>()
  for (const member of members.slice(1)) {
    const manifest = member.manifest()
    const file = portablePath(top.root, member.manifestFile)
    for (const field of rootOnlyFields(manifest)) {
      const written = manifest.zpm.get(field) as ZonValue
      const value = field === 'link_mode' ? written : fromRoot(written, member)
      const parts = value instanceof Map ? [...value] : [[undefined, value] as const]
      for (const [entry, wanted] of parts) {
        const address = entry === undefined ? [field] : [field, entry]
        const name = `.zpm.${address.join('.')}`
        const whole = top.manifest().zpm.get(field)
        const present = entry === undefined ? whole : whole instanceof Map ? whole.get(entry) : undefined
        if (present !== undefined && printZon(present) !== printZon(wanted)) {
          throw new ZpmError('WORKSPACE_CONFLICT', `A workspace has one ${name}, but its members differ`, {
            details: [`${givers.get(name) ?? MANIFEST_FILE}: ${printZon(present)}`, `${file}: ${printZon(wanted)}`],
            hint: `Make them agree, or leave one out with --exclude ${member.memberPath}`,
          })
        }
        if (present === undefined) givers.set(name, file)
        top.editManifest((source) => setField(source, ['zpm', ...address], wanted))
      }
      member.editManifest((source) => removeField(source, ['zpm', field], file))
      moved.push(`.zpm.${field} of ${member.memberPath}`)
    }
    if (manifest.zpm.size > 0 && member.manifest().zpm.size === 0)
      member.editManifest((source) => removeField(source, ['zpm'], file))
  }
  return moved
}
