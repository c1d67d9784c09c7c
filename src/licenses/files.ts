import { isUtf8 } from 'node:buffer'
import fs from 'node:fs'
import path from 'node:path'
import { displayPath, normalizePath, parentOf } from '../archive/index.js'
import { asUtf8, byCodeUnit, entriesIfPresent, withoutBom, ZpmError } from '../core/index.js'
import { filesOf } from '../graph/index.js'
import type { Item } from '../inventory/index.js'
import { readerOf } from '../patches/index.js'
import type { Context } from '../project/index.js'
import { keepsPath, type StoredPackage } from '../store/index.js'

export interface LicenseFile {
  /** In the package, and safe to print. */
  path: string
  text: string
  /** A `bundled` file lies further down, with code that the package took from elsewhere. A `notice` states no licence. */
  role: 'own' | 'bundled' | 'notice'
}

const LICENSE_NAME = /^([\w.]+[-_.])?((un)?licen[cs]es?|copying3?)([-_.][\w.+-]+)?$/i
const NOTICE_NAME = /^(notice|patents|copyright|third[-_]?party[-_]?notices?)(\.(txt|md|rst))?$/i
const SOURCE_NAME =
  /\.(zig|zon|c|cc|cpp|h|hpp|py|sh|js|ts|rs|go|pl|lua|cmake|in|m4|json|ya?ml|toml|xml|png|svg|pdf|rtf)$/i
const LICENSES_FOLDER = /^licen[cs]es?$/i

function roleOf(file: string): LicenseFile['role'] | undefined {
  const [folder, name] = [parentOf(file), path.posix.basename(file)]
  if (SOURCE_NAME.test(name) || /^readme|^\./i.test(name)) return undefined
  if (NOTICE_NAME.test(name)) return 'notice'
  if (LICENSES_FOLDER.test(folder)) return 'own'
  if (!LICENSE_NAME.test(name)) return undefined
  return folder === '' ? 'own' : 'bundled'
}

function decoded(bytes: Buffer): string {
  const converted = asUtf8(bytes)
  return withoutBom(converted.toString(isUtf8(converted) ? 'utf8' : 'latin1')).replace(/\r\n?/g, '\n')
}

function asFiles(contents: Iterable<readonly [string, Buffer | undefined]>): LicenseFile[] {
  return [...contents]
    .flatMap(([file, bytes]) => {
      const role = roleOf(file)
      return role && bytes ? [{ path: displayPath(file), text: decoded(bytes), role }] : []
    })
    .sort((a, b) => byCodeUnit(a.path, b.path))
}

/** A link is followed only to a file of the same package. */
function inPackage(stored: StoredPackage): LicenseFile[] {
  const read = readerOf(stored)
  const named = stored.index.files.filter((file) => roleOf(file.path))
  const linked = (file: string, target: string): string => normalizePath(`./${parentOf(file)}/${target}`) ?? ''
  return asFiles(
    named.map(({ path: file, target }) => [file, read(target === undefined ? file : linked(file, target))]),
  )
}

function inFolder(folder: string): LicenseFile[] {
  const names = entriesIfPresent(folder).flatMap((entry) => (entry.isFile() && roleOf(entry.name) ? entry.name : []))
  return asFiles(names.map((name) => [name, fs.readFileSync(path.join(folder, name))]))
}

/** Many packages leave their licence out of `.paths`, so that only the archive at their origin has it. */
async function atOrigin(
  { store, fetcher, reporter }: Context,
  { id, label, origins: [origin] }: Item,
): Promise<LicenseFile[]> {
  const key = `licence files of ${id}`
  const saved = await store.readReply(key)
  if (saved) return JSON.parse(saved.body.toString())
  if (origin === undefined) return []
  const isOwn = (file: string): boolean => roleOf(file) === 'own' || (roleOf(file) === 'notice' && !file.includes('/'))
  try {
    const files = asFiles((await fetcher.survey({ origin, hash: id, label }, isOwn)).files)
    if (files.length > 0) await store.saveReply(key, Buffer.from(JSON.stringify(files)))
    return files
  } catch (error) {
    if (!(error instanceof ZpmError)) throw error
    reporter.warn(
      `${label} includes no licence file, and its origin could not be asked for one: ${error.details[0] ?? error.message}`,
    )
    return []
  }
}

export async function licenseFilesOf(context: Context, item: Item): Promise<LicenseFile[]> {
  const { fetched, folder, manifest } = item.node
  if (fetched === undefined) return inFolder(folder)
  const files = inPackage(filesOf(fetched))
  const isFiltered = fetched.stored.index.unlistedManifest !== undefined || !keepsPath(manifest?.paths, '')
  if (files.some(({ role }) => role === 'own') || !isFiltered) return files
  const outside = await atOrigin(context, item)
  return [...outside.filter((file) => !files.some((held) => held.path === file.path)), ...files]
}
