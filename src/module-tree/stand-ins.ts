import fs from 'node:fs'
import path from 'node:path'
import {
  ifPresent,
  listIfPresent,
  makeStagingFolder,
  readIfPresent,
  removeTree,
  rename,
  systemCode,
  ZpmError,
} from '../core/index.js'
import { MANIFEST_FILE } from '../manifest/index.js'
import { isSealed, sealed } from './private-manifests.js'
import { STAND_IN_PREFIX, type StandIn } from './stand-in-plan.js'
import { TREE_FOLDER, type Tree } from './tree.js'

/** No part of a package. Through a link to one of these, the compiler would write into the user's folder. */
const LEFT_OUT = ['.git', '.zig-cache', 'zig-cache', 'zig-out', TREE_FOLDER]

const entriesOf = (folder: string): fs.Dirent[] =>
  ifPresent(() => fs.readdirSync(folder, { withFileTypes: true })) ?? []

function linkedNames(source: string): string[] {
  return listIfPresent(source).filter((name) => !LEFT_OUT.includes(name) && name !== MANIFEST_FILE)
}

const leadsTo = (link: string, target: string): boolean => path.resolve(fs.readlinkSync(link)) === target

function isCurrent(tree: Tree, { name, source, manifest }: StandIn): boolean {
  const folder = tree.at(name)
  // Also makes the stand-in an input of the stamp.
  if (!tree.has(name)) return false
  if (tree.isLink(name)) return manifest === undefined && leadsTo(folder, source)
  if (manifest === undefined || !readIfPresent(path.join(folder, MANIFEST_FILE))?.equals(sealed(manifest))) return false
  const links = entriesOf(folder).flatMap((entry) => (entry.isSymbolicLink() ? entry.name : []))
  const wanted = new Set(linkedNames(source))
  const leadsHome = (link: string): boolean =>
    wanted.has(link) && leadsTo(path.join(folder, link), path.join(source, link))
  return links.length === wanted.size && links.every(leadsHome)
}

/** An editor may save a file in place of its link, and a build may write beside the links. */
function holdsOtherFiles(folder: string): boolean {
  const isRewrite = (entry: fs.Dirent): boolean =>
    entry.name === MANIFEST_FILE && entry.isFile() && isSealed(fs.readFileSync(path.join(folder, entry.name)))
  return entriesOf(folder).some(
    (entry) => !entry.isSymbolicLink() && !LEFT_OUT.includes(entry.name) && !isRewrite(entry),
  )
}

function makeLink(target: string, link: string): void {
  try {
    fs.symlinkSync(target, link, ifPresent(() => fs.statSync(target))?.isDirectory() ? 'junction' : 'file')
  } catch (cause) {
    if (systemCode(cause) !== 'EPERM') throw cause
    throw new ZpmError('FILE_SYSTEM', `A link needs symbolic links in ${TREE_FOLDER}/, which cannot be made here`, {
      hint: 'On Windows, turn on Developer Mode. Otherwise run `zpm unlink`, and name the folder in `.zpm.overrides`',
      cause,
    })
  }
}

function discard(tree: Tree, name: string): void {
  if (tree.isLink(name) || !holdsOtherFiles(tree.at(name))) removeTree(tree.at(name))
  else tree.setAside(name, `${TREE_FOLDER}/${name} had files that are not in the linked folder`)
}

/** Gives the tree exactly these stand-ins. The folders that they stand for are only listed. */
export function layOutStandIns(tree: Tree, standIns: readonly StandIn[]): void {
  const wanted = new Set(standIns.map(({ name }) => name))
  for (const { name } of entriesOf(tree.folder))
    if (name.startsWith(STAND_IN_PREFIX) && !wanted.has(name)) discard(tree, name)
  for (const standIn of standIns) {
    const { name, source, manifest } = standIn
    if (isCurrent(tree, standIn)) continue
    const staged = path.join(makeStagingFolder(tree.staging), name)
    if (manifest === undefined) makeLink(source, staged)
    else {
      fs.mkdirSync(staged)
      for (const each of linkedNames(source)) makeLink(path.join(source, each), path.join(staged, each))
      fs.writeFileSync(path.join(staged, MANIFEST_FILE), sealed(manifest))
    }
    discard(tree, name)
    rename(staged, tree.at(name))
  }
}
