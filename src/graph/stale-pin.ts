import { hasCode, redact, ZpmError } from '../core/index.js'
import { isCommitId } from '../git/index.js'
import { formatIdentifier, formatString } from '../manifest/index.js'
import { parseHash } from '../store/index.js'
import { type FetchedTarget, labelOfNode, type PackageNode } from './model.js'

/**
 * For an entry whose URL no longer gives its package, in a manifest that the user cannot edit: the way out is an
 * override. Any other error comes back as it is.
 */
export function withOverrideHint(error: unknown, from: PackageNode, key: string, target: FetchedTarget): unknown {
  const { id, origin, override } = target
  if (!hasCode(error, 'HASH_MISMATCH', 'NOT_FOUND') || override !== undefined || origin.kind === 'registry')
    return error
  const { code, message, details, location, hint } = error
  const overrideWith = (spec: string): string =>
    `add \`.zpm = .{ .overrides = .{ .${formatIdentifier(parseHash(id)?.name ?? key)} = ${formatString(spec)} } }\` to your build.zig.zon`
  const owner = labelOfNode(from)
  const moved = origin.kind === 'git' && !isCommitId(origin.ref ?? '') ? (origin.ref ?? 'a branch') : undefined
  const cause = moved ? `${owner} pins ${moved}, which has moved` : `The content is not what ${owner} pinned`
  const advice =
    code === 'HASH_MISMATCH'
      ? `${cause}. If you trust the new content, ${overrideWith(redact(origin.url))}`
      : `${hint}. The URL is in the manifest of ${owner}. To use another, ${overrideWith('<spec>')}`
  return new ZpmError(code, message, { details: [...details], location, hint: advice, cause: error })
}
