import type { History, RemoteRefs } from '../git/index.js'
import { compareVersions, versionOfTag } from '../resolver/index.js'
import type { Tag, TagScheme } from './source.js'

function buildOf(text: string): string | undefined {
  return /\+(\S+)$/.exec(text)?.[1]
}

/** Between tags of one version: `1.2.0` beats `1.2`, and `+10` beats `+9`. */
function compareNames(a: Tag, b: Tag): number {
  const parts = ({ name }: Tag): number => /\d+(\.\d+)+/.exec(name)?.[0].split('.').length ?? 0
  const build = ({ name }: Tag): string => `0.0.0-${buildOf(name) ?? 0}`
  return parts(a) - parts(b) || compareVersions(build(a), build(b))
}

/** The version in a tag such as `release-1.0.0` or `lib/v1.2`, and the text before it. A plain version has none. */
export function splitTag(tag: string): { prefix: string; version: string } | undefined {
  const prefix = versionOfTag(tag) ? '' : /^.*?[-_/@a-z](?=v?\d+\.\d)/i.exec(tag)?.[0]
  const version = prefix === undefined ? undefined : versionOfTag(tag.slice(prefix.length))
  return prefix === undefined || version === undefined ? undefined : { prefix, version }
}

/**
 * The tags that are versions, by version. Tags that differ only after a `+` are one version, so one stands for the rest:
 * the one that `range` spells out, or else the latest by history.
 */
export async function versionTags(
  refs: RemoteRefs,
  history: () => Promise<History>,
  { prefix = '', range = '' }: TagScheme,
): Promise<Map<string, Tag>> {
  const named = range.replace(/^[=v]+/, '')
  const isExcluded = (name: string, version: string): boolean =>
    buildOf(named) !== undefined && version === versionOfTag(named) && buildOf(name) !== buildOf(named)
  const tags = new Map<string, Tag>()
  for (const [ref, commit] of refs.commits) {
    const tag = { name: ref.slice('refs/tags/'.length), commit }
    const version = ref.startsWith(`refs/tags/${prefix}`) ? versionOfTag(tag.name.slice(prefix.length)) : undefined
    if (version === undefined || isExcluded(tag.name, version)) continue
    const rival = tags.get(version) ?? tag
    const byHistory = buildOf(tag.name) === buildOf(rival.name) ? 0 : (await history()).compare(commit, rival.commit)
    if ((byHistory || compareNames(tag, rival)) >= 0) tags.set(version, tag)
  }
  return tags
}
