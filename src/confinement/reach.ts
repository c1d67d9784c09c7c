/** Which files a confined build may read and write. Only the user can add to them, and nothing in a project. */
import path from 'node:path'
import {
  configFile,
  type Environment,
  homeFolder,
  isInside,
  parseGrant,
  realPath,
  ZpmError,
  zigGlobalCache,
} from '../core/index.js'
import { type Context, repositoryTop } from '../project/index.js'
import type { Compiler } from '../toolchain/index.js'

export interface Granted {
  network: boolean
  read: string[]
  write: string[]
  env: string[]
}

export function grantedBy(texts: readonly string[]): Granted {
  const granted: Granted = { network: false, read: [], write: [], env: [] }
  for (const grant of texts.flatMap((text) => parseGrant(text) ?? [])) {
    if (grant.kind === 'network') granted.network = true
    else granted[grant.kind].push(grant.target)
  }
  return granted
}

/** A manifest can name any folder as a dependency. One counts only if it is in the project, in its repository, or granted. */
export function mayRead(env: Environment, top: string | undefined, granted: Granted): (realFolder: string) => boolean {
  const repository = top && repositoryTop(top)
  const own = repository && !isInside(repository, realPath(homeFolder(env))) ? repository : top
  const allowed = [...(own ? [own] : []), ...[...granted.read, ...granted.write].map(realPath)]
  return (folder) => allowed.some((each) => isInside(each, folder))
}

/** The real paths of the folder dependencies. Throws if one may not be read. */
export function readableFolders(context: Context, top: string, folders: readonly string[], granted: Granted): string[] {
  const isAllowed = mayRead(context.env, top, granted)
  const real = folders.map(realPath)
  const refused = real.filter((folder) => !isAllowed(folder))
  if (refused.length === 0) return real
  throw new ZpmError(
    'SANDBOX_REFUSED',
    'The build depends on a folder outside the project, which the sandbox cannot read',
    {
      details: refused,
      hint: `If it may, set ZPM_SANDBOX_ALLOW=${refused.map((folder) => `read:${folder}`).join(',')}`,
    },
  )
}

/** Throws unless a build may be let to write in `folder`. Returns its real path. */
export function writableFolder(context: Context, top: string, compiler: Required<Compiler>, folder: string): string {
  const real = realPath(folder)
  if (isInside(top, folder) && real !== folder) {
    throw new ZpmError('SANDBOX_REFUSED', `${folder} leads to ${real} by a link, which the sandbox does not follow`, {
      hint: 'Remove the link, or name the real folder with --prefix',
    })
  }
  const { settings, env } = context
  const trusted = {
    'the project': top,
    "the project's packages": path.join(top, 'zig-pkg'),
    "the project's cache": path.join(top, '.zig-cache'),
    "zpm's cache": settings.cache_dir,
    "zpm's settings": configFile(env),
    "Zig's cache": zigGlobalCache(env),
    'the compiler': compiler.executable,
    "the compiler's library": compiler.libraryFolder,
  }
  const held = Object.entries(trusted).find(([, each]) => isInside(real, realPath(each)))
  if (held === undefined) return real
  throw new ZpmError('SANDBOX_REFUSED', `A confined build may not write to ${folder}, which holds ${held[0]}`, {
    hint: 'Builds outside the sandbox trust that. Give --prefix and sandbox_allow folders of their own',
  })
}
