import { type Messages, redact, ZpmError } from '../core/index.js'
import { isCommitId, type RemoteRefs } from '../git/index.js'
import { isRange } from '../resolver/index.js'
import type { GitSource, GitSpec, RegistrySpec } from '../sources/index.js'

/** Git's own shortest abbreviation has four digits. */
const SHORT_COMMIT = /^[0-9a-f]{4,}$/i

function hasRef({ commits }: RemoteRefs, name: string): boolean {
  return [name, `refs/heads/${name}`, `refs/tags/${name}`].some((full) => commits.has(full))
}

/** The branch or tag of this name, or else the full id of the commit that starts with it. */
async function findRef({ repository, name: label }: GitSource, name: string): Promise<string | undefined> {
  if (isCommitId(name) || hasRef(await repository.refs(), name)) return name
  if (!SHORT_COMMIT.test(name)) return undefined
  const matching = (await repository.history()).startingWith(name.toLowerCase())
  if (matching.length < 2) return matching[0]
  throw new ZpmError('SPEC_INVALID', `${name} is the start of ${matching.length} commits of ${label}`, {
    hint: `Give more digits, as in ${matching.slice(0, 3).join(' or ')}`,
  })
}

/** Splits a page's `<ref>/<path>` after the longest ref that the repository has. */
async function refBeforePath(
  source: GitSource,
  place: string,
  trailing: string,
  messages: Pick<Messages, 'warn'> | undefined,
): Promise<string | undefined> {
  const parts = place.split('/')
  const refs = await source.repository.refs()
  const length = parts.findLastIndex((_, at) => hasRef(refs, parts.slice(0, at + 1).join('/'))) + 1 || 1
  const ref = await findRef(source, parts.slice(0, length).join('/'))
  const path = parts.slice(length).join('/')
  if (ref === undefined || path === '') return ref
  if (trailing === 'folder' || (trailing === 'either' && !/[^/]\.\w+$|^[A-Z]+$/.test(path))) {
    throw new ZpmError(
      'SPEC_INVALID',
      `${path} is a folder inside ${source.name}, and Zig fetches only whole repositories`,
      {
        hint: `Take all of it with \`zpm add ${redact(source.spec)}#${ref}\`, or clone it and add that folder by its path`,
      },
    )
  }
  messages?.warn(`${path} is one file of ${source.name}. zpm takes the whole repository, at ${ref}`)
  return ref
}

/**
 * The branch, tag or full commit id that a spec names, or undefined if it leaves the choice to a range or to zpm.
 * A name that the repository lacks comes back as it is, so that fetching it fails.
 */
export async function namedRef(
  source: GitSource,
  spec: GitSpec | RegistrySpec,
  messages?: Pick<Messages, 'warn'>,
): Promise<string | undefined> {
  const { ref, range } = spec
  if (ref === undefined) {
    // Seven digits are a valid range, but far more likely a commit.
    const mayBeRef = range !== undefined && range !== 'latest' && (!isRange(range) || /^[0-9a-f]{7,}$/i.test(range))
    return mayBeRef ? findRef(source, range) : undefined
  }
  const { trailing, isTag, mayBeAnchor } = (spec.kind === 'git' && spec.page) || {}
  const found = await (trailing ? refBeforePath(source, ref, trailing, messages) : findRef(source, ref))
  if (found === undefined) {
    const looksLikeRevision = /\d\.\d|^v?\d+$|\/|^[0-9a-f]{6,}$|^(main|master)$/i.test(ref)
    if (!mayBeAnchor || looksLikeRevision) return ref
    messages?.warn(`${source.name} has no branch or tag named ${ref}, so #${ref} is read as a heading of its page`)
    return undefined
  }
  const isShadowed = isTag && (await source.repository.refs()).commits.has(`refs/heads/${found}`)
  return isShadowed ? `refs/tags/${found}` : found
}
