import { parseZon } from '../manifest/index.js'
import { compareVersions, isRange, satisfies } from '../resolver/index.js'
import { parseHash } from '../store/index.js'
import { type Item, textOfItem } from './outline.js'
import { RealConflict, type Rules } from './union.js'

interface Addition {
  item: Item
  /** Equal for two versions of one package, from one source and with the same laziness. */
  kind: string
  range: string
  version: string
}

/** Undefined for an entry that has no range, or whose version cannot be told. */
function additionOf(item: Item): Addition | undefined {
  const fields = parseZon(Buffer.from(textOfItem(item).replace(/^[^{]*/, '.'), 'latin1'), 'build.zig.zon')
  if (!(fields instanceof Map)) return undefined
  const [, source, range] = /^(.+)@([^@/]+)$/.exec(String(fields.get('zpm'))) ?? []
  const hash = parseHash(String(fields.get('hash')))
  if (range === undefined || !isRange(range) || hash === undefined) return undefined
  // Many packages leave the version in their manifest behind their tags.
  const version = [hash.version, /^[\^~=]?(\d+\.\d+\.\d+\S*)$/.exec(range)?.[1]].find(
    (each) => each && satisfies(each, range),
  )
  const kind = JSON.stringify([source, hash.name, hash.id, fields.get('lazy') === true])
  return version === undefined ? undefined : { item, kind, range, version }
}

/** Of two additions of one package, the newer, if it gives both sides what they asked for. */
function servingBoth(ours: Item, theirs: Item): Addition | undefined {
  const [our, their] = [additionOf(ours), additionOf(theirs)]
  if (!our || !their || our.kind !== their.kind) return undefined
  const order = compareVersions(our.version, their.version)
  const [older, newer] = order < 0 ? [our, their] : [their, our]
  return order !== 0 && satisfies(newer.version, older.range) ? newer : undefined
}

/** An entry is one whole: its fields never come from two sides. `remark` hears of each choice between two entries. */
export function manifestRules(remark: (clause: string) => void): Rules {
  return {
    listsAreSets: true,
    choose([field, key, ...rest], ours, theirs, base) {
      if (field !== '.dependencies' || key === undefined || rest.length > 0) return undefined
      const newer = base ? undefined : servingBoth(ours, theirs)
      if (newer === undefined)
        throw new RealConflict(`the sides ${base ? 'disagree on' : 'each added another'} ${key.slice(1)}`)
      remark(`Both added ${key.slice(1)}, and ${newer.version} is in the range of both`)
      return newer.item
    },
  }
}
