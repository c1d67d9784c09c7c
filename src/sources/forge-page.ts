import querystring from 'node:querystring'

export const FORGES = new Map([
  ['github', 'https://github.com'],
  ['codeberg', 'https://codeberg.org'],
  ['gitlab', 'https://gitlab.com'],
])

export const ARCHIVE_NAME = /\.(tar|tgz|txz|tzst|tar\.(gz|xz|zst)|zip|jar)$/i

/** What a page's address leaves open until the repository's refs are known. */
export interface PageHints {
  /** A path may follow the ref, and only the refs tell where a ref with slashes ends. This is what the path names. */
  trailing?: 'file' | 'folder' | 'either'
  /** The page is a tag's, even if a branch has the same name. */
  isTag?: boolean
  /** The ref stood after a `#`, where a browser also puts a heading of the README. */
  mayBeAnchor?: boolean
}

interface View extends PageHints {
  ref?: string
  range?: string
  /** Why the page stands for no one revision. */
  problem?: string
}

/** A page of a repository, as a browser's address bar shows it. */
export interface ForgePage extends View {
  /** The repository, as a spec names it. */
  source: string
  /** The parts of the address that select nothing. */
  ignored: string[]
}

/** Pages of the repository as a whole. One that is not listed may be a download, and so stays the URL of an archive. */
const GENERAL_PAGE = new RegExp(
  `^(releases(/latest|/permalink/latest)?$|(${[
    'tags|branches|commits|issues|work_items|pulls|merge_requests|discussions|wikis?|labels|milestones?|projects|boards',
    'actions|pipelines|activity|pulse|graphs?|network|forks|stars|stargazers|starrers|watchers|contributors',
    'security|settings|search|community|deployments|packages$|project_members',
  ].join('|')})(/|$))`,
)

/** Each pattern captures the ref. The first that matches applies. */
const REVISION_PAGES: [RegExp, PageHints][] = [
  [/^(?:(?:pulls?|merge_requests)\/\d+\/(?:commits|changes|files)|commit)\/([0-9a-f]{4,})(?:\.patch|\.diff)?$/i, {}],
  [/^(?:releases\/tag|tags)\/(.+)$/, { isTag: true }],
  [/^releases\/(?!latest$|permalink\/)([^/]+)$/, { isTag: true }],
  [/^tree\/(.+)$/, { trailing: 'folder' }],
  [/^(?:blob|edit)\/(.+)$/, { trailing: 'file' }],
]

function viewOf(route: string, query: URLSearchParams, isGitea: boolean): View | undefined {
  for (const [pattern, hints] of REVISION_PAGES) {
    const ref = pattern.exec(route)?.[1]
    if (ref) return { ref, ...(query.get('ref_type') === 'tags' && { isTag: true }), ...hints }
  }
  const [, refType, place] = /^(?:src|commits|blame)\/((?:branch|tag|commit)\/)?(.+)$/.exec(route) ?? []
  if (place) return { ref: isGitea ? place : `${refType ?? ''}${place}`, trailing: 'either', isTag: refType === 'tag/' }
  const [, request, number] = /^(pulls?|merge_requests)\/(\d+)(?:[/.]|$)/.exec(route) ?? []
  if (number) {
    const namespace = request === 'merge_requests' ? 'merge-requests' : 'pull'
    return { ref: query.get('commit_id') ?? `refs/${namespace}/${number}/head` }
  }
  if (/^compare(\/|$)/.test(route)) return { problem: 'it compares two revisions. Name one of them after a #' }
  return route === '' || GENERAL_PAGE.test(route) ? {} : undefined
}

/** GitLab nests groups, and ends the project's path with `/-/`. Gitea's `/src/branch/` is known on any host too. */
function splitPath(path: string, forge: string | undefined): [project: string, route: string] | undefined {
  if (/^(api|-|users|orgs|groups|attachments|user-attachments)\//.test(path)) return undefined
  const patterns = {
    gitlab: /^([^/]+\/.+?)(?:\/-\/(.*)|\/((?:tree|blob|raw|commits?|uploads|repository|builds)\/.*))?$/,
    flat: /^([^/]+\/[^/]+)(?:\/(.*))?$/,
    selfHosted: /^([^/]+\/.+?)\/(?:-\/(.*)|(src\/(?:branch|tag|commit)\/.*))$/,
  }
  const pattern = patterns[forge === undefined ? 'selfHosted' : forge === 'gitlab' ? forge : 'flat']
  const [, project, route, unmarkedRoute] = pattern.exec(path) ?? []
  return project === undefined ? undefined : [project, route ?? unmarkedRoute ?? '']
}

/** The forge that `host` is, by the name that a spec gives it. */
export function forgeAt(host: string): string | undefined {
  const origin = `https://${host.toLowerCase().replace(/^www\./, '')}`
  return [...FORGES].find(([, address]) => address === origin)?.[0]
}

/** Undefined for an address that is no known page, such as a download. */
export function readForgePage(url: URL): ForgePage | undefined {
  const forge = forgeAt(url.host)
  const path = querystring.unescape(url.pathname).replace(/^\/+|(?<!\/)\/+$/g, '')
  const [written, route = ''] = splitPath(path, forge) ?? []
  if (written === undefined || (path.split('/').length > 2 && ARCHIVE_NAME.test(path))) return undefined
  const [, project, range] = /^(\w[\w./-]*?)(?:\.git)?(?:@(.+))?$/.exec(written) ?? []
  const view = viewOf(route, url.searchParams, forge === 'codeberg' || (!forge && route.startsWith('src/')))
  if (project === undefined || view === undefined || url.searchParams.has('raw')) return undefined

  const login = url.username && `${url.username}${url.password && `:${url.password}`}@`
  const source = forge && !login ? `${forge}:${project}` : `git+${url.protocol}//${login}${url.host}/${project}`
  const query = new URLSearchParams(url.search.replaceAll('+', '%2B'))
  const take = (name: string): string | undefined => {
    const value = query.get(name) || undefined
    query.delete(name)
    return value
  }
  for (const honoured of ['ref_type', 'commit_id']) if (view.ref) take(honoured)
  const named = view.ref ?? take('ref')
  // GitHub adds `?tab=` to the address when a heading is clicked.
  const fragment = named || route || query.has('tab') ? '' : querystring.unescape(url.hash.slice(1))
  const ignored = [view.ref ? '' : route && `/${route}`, query.size > 0 ? `?${query}` : '', fragment ? '' : url.hash]
  const ref = named ?? (fragment || undefined)
  return { ...view, source, range, ref, mayBeAnchor: fragment !== '', ignored: ignored.filter(Boolean) }
}
