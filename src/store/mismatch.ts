import { plural, ZpmError } from '../core/index.js'
import { compareIndexes } from './compare.js'
import { parseHash } from './hash.js'
import type { PackageIndex } from './types.js'

const MAX_LISTED_CHANGES = 20
const CHANGE_WORDS = { modified: 'changed', missing: 'removed', added: 'added' }

/** `known` is the index of the expected package, if the store has it. */
export function hashMismatch(label: string, expected: string, actual: PackageIndex, known?: PackageIndex): ZpmError {
  const wanted = parseHash(expected)
  const found = parseHash(actual.hash)
  const actualHash = wanted?.form === 'legacy' ? actual.legacyHash : actual.hash
  const changes = known ? compareIndexes(known, actual) : []
  const details = [
    `expected: ${expected}`,
    `found:    ${actualHash}`,
    ...changes.slice(0, MAX_LISTED_CHANGES).map(({ path, change }) => `${CHANGE_WORDS[change]}: ${path}`),
  ]
  if (changes.length > MAX_LISTED_CHANGES)
    details.push(`and ${plural(changes.length - MAX_LISTED_CHANGES, 'more file')}`)
  const isAnother = wanted?.form === 'named' && (wanted.name !== found?.name || wanted.version !== found?.version)
  const cause = isAnother
    ? 'The hash belongs to another package or version. If you changed the URL on purpose'
    : 'The content is not what was pinned. If you trust the new content'
  return new ZpmError('HASH_MISMATCH', `${label} does not have the expected hash`, {
    details,
    hint: `${cause}, delete the dependency's \`.hash\` and run \`zpm install\``,
  })
}
