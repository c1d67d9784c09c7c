import fs from 'node:fs'
import path from 'node:path'
import { confinedCaches } from '../confinement/index.js'
import {
  asUtf8,
  isInside,
  listIfPresent,
  openPaths,
  readIfPresent,
  removeTree,
  sizeOnDisk,
  sweepStaging,
  zigGlobalCache,
} from '../core/index.js'
import { LOCKFILE_NAME } from '../lockfile/index.js'
import { type Context, type KnownProject, knownProjects, unlessDenied } from '../project/index.js'
import { discard } from '../sandbox/index.js'
import { BUILD_OUTPUT } from '../toolchain/index.js'
import { runCache } from '../tools/index.js'
import { ZlsShelf, zlsNotesFolder } from '../zls/index.js'

export interface CacheInfo {
  folder: string
  bytes: number
  packages: number
  unusedPackages: number
  unusedBytes: number
  zls: { version: string; folder: string; bytes: number }[]
  buildCaches: { folder: string; bytes: number }[]
}

export interface PruneOptions {
  /** Spare what was used in the last so many days. */
  olderThanDays?: number
  /** Stop once the packages, and the build caches if they count, fit in this many bytes. */
  maxBytes?: number
  buildCaches?: boolean
  dryRun?: boolean
}

export interface PruneResult {
  removed: string[]
  bytes: number
}

interface Prunable {
  name: string
  bytes: number
  lastUsed: number
  inUse: boolean
  remove(): Promise<void> | void
}

const MINUTE_MS = 60_000
const DAY_MS = 86_400_000
/** No project records its ZLS, so one counts as used for this long after an editor has started it. */
const ZLS_DAYS_IN_USE = 30

async function storedPackages(context: Context, projects: readonly KnownProject[]): Promise<Prunable[]> {
  const installed = new Set(projects.flatMap(({ hashes }) => hashes))
  // A lockfile may have moved on since the last install, through a pull. A search of its text needs no parser.
  const lockfiles = projects
    .flatMap(({ root }) => unlessDenied(() => readIfPresent(path.join(root, LOCKFILE_NAME))) ?? [])
    .map(asUtf8)
  return (await context.store.list()).map(({ hash, bytes, lastUsed }) => ({
    name: hash,
    bytes,
    lastUsed,
    inUse: installed.has(hash) || lockfiles.some((lockfile) => lockfile.includes(hash)),
    remove: () => context.store.remove(hash),
  }))
}

/** What `tool run` has built, and builds again when it is next asked to. */
function builtPrograms(context: Context): Prunable[] {
  const shelf = runCache(context)
  return listIfPresent(shelf.folder)
    .filter((name) => !name.startsWith('.'))
    .map((name) => {
      const home = shelf.homeOf(name)
      return {
        name: home,
        bytes: sizeOnDisk(home),
        lastUsed: fs.lstatSync(home).mtimeMs,
        inUse: false,
        remove: () => removeTree(home),
      }
    })
}

function languageServers(context: Context, daysInUse = ZLS_DAYS_IN_USE): Prunable[] {
  const shelf = new ZlsShelf(context)
  return shelf.list().map(({ version, folder, lastUsed }) => ({
    name: folder,
    bytes: sizeOnDisk(folder),
    lastUsed,
    inUse: Date.now() - lastUsed < daysInUse * DAY_MS,
    remove: async () => void (await shelf.remove(version)),
  }))
}

/**
 * Zig takes no lock that Node can see, but a build holds its cache folders open. A recent write stands for a build
 * that is out of sight: in another container, or on a system that does not show open files.
 */
function mayBeBuilding(folder: string, lastWritten: number, open: readonly string[] | undefined): boolean {
  const real = fs.realpathSync(folder)
  return Date.now() - lastWritten < (open ? 5 : 60) * MINUTE_MS || open?.some((file) => isInside(real, file)) === true
}

function buildCache(folder: string, open: readonly string[] | undefined): Prunable | undefined {
  const parts = BUILD_OUTPUT.map((name) => path.join(folder, name)).filter((part) => fs.existsSync(part))
  if (parts.length === 0) return undefined
  const lastUsed = parts
    .flatMap((part) => listIfPresent(part).map((name) => path.join(part, name)))
    .reduce((latest, entry) => Math.max(latest, fs.lstatSync(entry, { throwIfNoEntry: false })?.mtimeMs ?? 0), 0)
  return {
    name: folder,
    bytes: parts.reduce((sum, part) => sum + sizeOnDisk(part), 0),
    lastUsed,
    inUse: mayBeBuilding(folder, lastUsed, open),
    remove: () => {
      for (const part of parts) removeTree(part)
    },
  }
}

/** The caches of one project's confined builds, each of which sets the folder's time. */
function sandboxCache(folder: string, open: readonly string[] | undefined): Prunable {
  const lastUsed = fs.lstatSync(folder).mtimeMs
  const inUse = mayBeBuilding(folder, lastUsed, open)
  return { name: folder, bytes: sizeOnDisk(folder), lastUsed, inUse, remove: () => discard(folder) }
}

function buildCaches(context: Context, projects: readonly KnownProject[]): Prunable[] {
  const roots = new Set([...projects.map(({ root }) => root), ...(context.root ? [context.root] : [])])
  const folders = [zigGlobalCache(context.env), ...[...roots].map((root) => path.join(root, '.zig-cache'))]
  const open = openPaths()
  const confined = confinedCaches(context.settings)
  return [
    ...folders.flatMap((folder) => unlessDenied(() => buildCache(folder, open)) ?? []),
    ...listIfPresent(confined).flatMap(
      (name) => unlessDenied(() => sandboxCache(path.join(confined, name), open)) ?? [],
    ),
  ]
}

function totalBytes(items: readonly { bytes: number }[]): number {
  return items.reduce((sum, { bytes }) => sum + bytes, 0)
}

export async function cacheInfo(context: Context): Promise<CacheInfo> {
  const projects = knownProjects(context)
  const packages = await storedPackages(context, projects)
  const unused = packages.filter(({ inUse }) => !inUse)
  return {
    folder: context.settings.cache_dir,
    bytes: sizeOnDisk(context.settings.cache_dir),
    packages: packages.length,
    unusedPackages: unused.length,
    unusedBytes: totalBytes(unused),
    zls: new ZlsShelf(context).list().map(({ version, folder }) => ({ version, folder, bytes: sizeOnDisk(folder) })),
    buildCaches: buildCaches(context, projects).map(({ name, bytes }) => ({ folder: name, bytes })),
  }
}

/** Removes what no known project uses, oldest first. The context must hold the store exclusively. */
export async function pruneCache(context: Context, options: PruneOptions): Promise<PruneResult> {
  const { olderThanDays, maxBytes, dryRun } = options
  const projects = knownProjects(context, !dryRun)
  const packages = await storedPackages(context, projects)
  const output = options.buildCaches ? buildCaches(context, projects) : []
  for (const { name, inUse } of output) if (inUse) context.reporter.info(`Keeping ${name}: a build may be using it`)
  const items = [...packages, ...builtPrograms(context), ...languageServers(context, olderThanDays), ...output]
  const total = totalBytes(items)
  const result: PruneResult = { removed: [], bytes: 0 }
  for (const item of items.toSorted((a, b) => a.lastUsed - b.lastUsed)) {
    if (maxBytes !== undefined && total - result.bytes <= maxBytes) break
    if (item.inUse || (olderThanDays !== undefined && Date.now() - item.lastUsed < olderThanDays * DAY_MS)) continue
    if (!dryRun) await item.remove()
    result.removed.push(item.name)
    result.bytes += item.bytes
  }
  if (!dryRun) {
    await context.store.collectGarbage()
    removeTree(zlsNotesFolder(context.settings, 'failures'))
    sweepStaging(path.join(context.settings.cache_dir, 'tmp'), 0)
  }
  return result
}
