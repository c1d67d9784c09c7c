import fs from 'node:fs'
import path from 'node:path'
import { ifPresent, portablePath, readIfPresent, removeFile, statIfPresent, writeAtomic } from '../core/index.js'
import { treeOf } from '../module-tree/index.js'
import type { Project } from '../project/index.js'

/** A folder that builds take in place of every version of a package, in all members of a workspace. */
export interface Link {
  /** The package's name, or for one that has none the key of its entries. */
  key: string
  /** Absolute, and through no symbolic link. */
  folder: string
}

export const linkRecordFile = ({ top }: Project): string => path.join(treeOf(top).own, 'linked.json')
const sealFile = ({ top }: Project): string => path.join(treeOf(top).own, 'linked.seal')

/**
 * The record holds the inode and change time of an empty file beside it. No checkout, archive or copy can give a file
 * those, so a record that came from elsewhere never matches.
 */
function sealOf(project: Project): string | undefined {
  // Makes the file an input of the stamp.
  statIfPresent(sealFile(project))
  const stats = ifPresent(() => fs.lstatSync(sealFile(project), { bigint: true }))
  return stats && `${stats.ino} ${stats.ctimeNs}`
}

function isLink(value: unknown): value is Link {
  const { key, folder } = (value ?? {}) as Partial<Link>
  return typeof key === 'string' && typeof folder === 'string' && path.isAbsolute(folder)
}

function parseRecord(text: string, seal: string | undefined): Link[] | undefined {
  try {
    const record = (JSON.parse(text) ?? {}) as { seal?: unknown; links?: unknown }
    const isOwn = seal !== undefined && record.seal === seal
    return isOwn && Array.isArray(record.links) && record.links.every(isLink) ? record.links : undefined
  } catch (error) {
    if (error instanceof SyntaxError) return undefined
    throw error
  }
}

export function readLinks(project: Project): Link[] {
  const text = readIfPresent(linkRecordFile(project))?.toString()
  const links = text === undefined ? [] : parseRecord(text, sealOf(project))
  if (links) return links
  const file = portablePath(project.root, linkRecordFile(project))
  project.context.infoOnce(
    `No link is used: ${file} was copied here or is damaged. Delete it, or run \`zpm link\` again`,
  )
  return []
}

/** The caller holds the project's lock. */
export function saveLinks(project: Project, links: readonly Link[]): void {
  if (links.length === 0) {
    for (const file of [linkRecordFile(project), sealFile(project)]) removeFile(file)
    return
  }
  treeOf(project.top).makeOwnFolder()
  if (sealOf(project) === undefined) writeAtomic(sealFile(project), '')
  writeAtomic(linkRecordFile(project), `${JSON.stringify({ seal: sealOf(project), links }, null, 2)}\n`)
}

export function noticeOf({ key, folder }: Link): string {
  return `Using ${folder} in place of ${key}. \`zpm unlink ${key}\` ends the link`
}
