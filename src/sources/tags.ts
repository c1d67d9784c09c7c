import type { History, RemoteRefs } from '../git/index.js'
import { compareVersions, versionOfTag } from '../resolver/index.js'
import type { Tag } from './source.js'

function buildOf(text: string): string | undefined {
  return /\+(\S+)$/.exec(text)?.[1]
}

/** Between tags of one version: `1.2.0` beats `1.2`, and `+10` beats `+9`. */
function compareNames(a: Tag, b: Tag): number {
  const parts = ({ name }: Tag): number => name.replace(/[-+].*/, '').split('.').length
  const build = ({ name }: Tag): string => `0.0.0-${buildOf(name) ?? 0}`
  return parts(a) - parts(b) || compareVersions(build(a), build(b))
}

/**
 * The tags that are versions, by version. Tags that differ only after a `+` are one version, so one stands for the rest:
 * the one that `range` spells out, or else the latest by history.
 */
export async function versionTags(
  refs: RemoteRefs,
  history: () => Promise<History>,
  range = '',
): Promise<Map<string, Tag>> {
  const named = range.replace(/^[=v]+/, '')
  const isExcluded = (name: string, version: string): boolean =>
    buildOf(named) !== undefined && version === versionOfTag(named) && buildOf(name) !== buildOf(named)
  const tags = new Map<string, Tag>()
  for (const [ref, commit] of refs.commits) {
    const tag = { name: ref.slice('refs/tags/'.length), commit }
    const version = ref.startsWith('refs/tags/') ? versionOfTag(tag.name) : undefined
    if (version === undefined || isExcluded(tag.name, version)) continue
    const rival = tags.get(version) ?? tag
    const byHistory = buildOf(tag.name) === buildOf(rival.name) ? 0 : (await history()).compare(commit, rival.commit)
    if ((byHistory || compareNames(tag, rival)) >= 0) tags.set(version, tag)
  }
  return tags
}
