import path from 'node:path'
import { displayPath } from '../archive/index.js'
import { type InstallResult, isSameContent, listSome, portablePath, ZpmError } from '../core/index.js'
import { commitWarnings } from '../git/index.js'
import { type FetchedNode, type Graph, graphFrom, labelOfNode, packagesNamed, patchKeyFor } from '../graph/index.js'
import { readLinks } from '../links/index.js'
import { planLayout, TREE_FOLDER, type TreeEntry, treeOf } from '../module-tree/index.js'
import { type Contents, readerOf, writeDiff } from '../patches/index.js'
import {
  type Context,
  editProject,
  type Project,
  patchPath,
  removePatch,
  setPatch,
  zpmField,
} from '../project/index.js'
import { parseHash } from '../store/index.js'
import { applyResolution, resolveProject, sync } from '../sync/index.js'

export interface PatchResult extends InstallResult {
  /** `recorded` is for a file that was there already, and `unedited` for a package that has neither edits nor a patch. */
  status: 'saved' | 'recorded' | 'unchanged' | 'unedited' | 'removed'
  /** In `.zpm.patches`. */
  key: string
  /** From the project's root, like `folder`. */
  file: string | null
  /** Where the package is edited. */
  folder: string | null
  /** The package's files that the patch changes. */
  files: string[]
}

/** A package of the project's tree, and how it differs from what was published. */
interface Edited {
  node: FetchedNode
  folder: string
  entry: TreeEntry
  contents: Contents
  litter: string[]
  /** Whether the project's patch lacks any of it. */
  isUnsaved: boolean
}

async function readEdits(project: Project, node: FetchedNode, entry: TreeEntry): Promise<Edited> {
  const tree = treeOf(project)
  const saved: Contents = node.fetched.patched?.contents ?? new Map()
  const { contents, litter } = (await tree.edits(entry, node.fetched.stored)) ?? { contents: saved, litter: [] }
  const isSaved = ([name, content]: [string, Buffer | undefined]): boolean =>
    saved.has(name) && isSameContent(saved.get(name), content)
  const isUnsaved = contents.size !== saved.size || ![...contents].every(isSaved)
  return {
    node,
    folder: portablePath(project.root, path.join(tree.folder, entry.name)),
    entry,
    contents,
    litter,
    isUnsaved,
  }
}

function refuseLinked(project: Project, { manifest }: FetchedNode, { name }: TreeEntry): void {
  const link = readLinks(project).find(({ key }) => key === manifest?.name)
  if (link === undefined && !treeOf(project).isLink(name)) return
  throw new ZpmError('USAGE', `${link?.key ?? name} is linked, so it has no copy to edit in ${TREE_FOLDER}/`, {
    hint: `Run \`zpm unlink ${link?.key ?? '<key>'}\` first`,
  })
}

/** Of several packages with this name, the one that was edited is meant. */
async function findEdited(project: Project, graph: Graph, name: string): Promise<Edited> {
  const { entries } = planLayout(project, graph)
  const found: Edited[] = []
  for (const node of packagesNamed(graph, name)) {
    const entry = entries.find(({ id, name }) => id === node.id || name === node.fetched.stored.index.hash)
    if (entry) refuseLinked(project, node, entry)
    if (entry) found.push(await readEdits(project, node, entry))
  }
  const unsaved = found.filter(({ isUnsaved }) => isUnsaved)
  const meant = unsaved.length > 0 ? unsaved : found
  if (meant.length === 1) return meant[0] as Edited
  throw new ZpmError('USAGE', `${name} stands for ${meant.length} packages`, {
    details: meant.map(({ node, folder }) => `${labelOfNode(node)} in ${folder}`),
    hint: `Name one by its version, as in \`zpm patch ${name}@${meant[0]?.node.manifest?.version}\`, or by its hash`,
  })
}

async function diffOf({ node, contents }: Edited): Promise<Buffer> {
  const published = readerOf(node.fetched.stored)
  const binary = [...contents].filter(([name, content]) => content?.includes(0) || published(name)?.includes(0))
  if (binary.length === 0) return writeDiff(published, contents, node.fetched.patched?.patch.description)
  const names = listSome(binary.map(([name]) => displayPath(name)))
  throw new ZpmError('PATCH_INVALID', `A patch cannot hold a binary file: ${names}`, {
    hint: 'Undo that edit, or save the file as UTF-8 if it is text. Or override the package with a folder of your own',
  })
}

/** Makes the pending edits that save the package's state. */
async function save(project: Project, edited: Edited, key: string, file: string): Promise<PatchResult['status']> {
  const { node, contents, isUnsaved } = edited
  const { patched } = node.fetched
  const isDeclared = patched?.patch.key === key
  const existing = project.changes.read(patchPath(project, file))
  if (!isUnsaved && patched && !(patched.copy && patched.absorbed.length > 0)) return 'unchanged'
  if (contents.size === 0 && patched && isDeclared) {
    removePatch(project, patched.patch)
    return 'removed'
  }
  if (contents.size === 0 && patched) {
    throw new ZpmError('USAGE', `${patched.patch.file} also serves another version of ${patched.patch.name}`, {
      hint: 'Give its key in .zpm.patches the range of that version, and run `zpm install`',
    })
  }
  if (contents.size === 0) {
    if (existing) setPatch(project, key, file, existing)
    return existing ? 'recorded' : 'unedited'
  }
  const diff = await diffOf(edited)
  if (existing && !isDeclared && !existing.equals(diff)) {
    throw new ZpmError('PATCH_INVALID', `${file} exists, and is not the patch of ${key}`, {
      hint: 'Move that file away, and run the command again',
    })
  }
  setPatch(project, key, file, diff)
  return 'saved'
}

/** Saves the edits to a package in `zig-pkg/` as its patch, which then holds all that differs from what was published. */
export function savePatch(context: Context, name: string): Promise<PatchResult> {
  return editProject(context, async (project) => {
    const { graph } = await resolveProject(project)
    const edited = await findEdited(project, graphFrom(graph, project.id), name)
    const { node, folder, entry, litter, isUnsaved } = edited
    const earlier = node.fetched.patched?.patch
    const key = earlier && !isUnsaved ? earlier.key : patchKeyFor(graph, node, name)
    const file = earlier?.key === key ? earlier.file : `patches/${key.replace(/[^\w@.-]/g, '_')}.patch`
    const status = await save(project, edited, key, file)
    const resolution = await resolveProject(project)
    const applied = resolution.graph.nodes.get(node.id)?.fetched?.patched
    if (applied?.leftOut.length)
      context.reporter.info(`Passed over what the package does not include: ${listSome(applied.leftOut)}`)
    if (litter.length > 0) context.reporter.info(`Passed over backups and build output: ${listSome(litter)}`)
    const files = [...(applied?.contents.keys() ?? [])].sort().map(displayPath)
    const shown = status === 'unedited' ? null : portablePath(project.root, patchPath(project, file))
    const install = await applyResolution(project, resolution)
    if (status === 'saved')
      for (const warning of commitWarnings(patchPath(project, file), context.cwd, context.env))
        context.reporter.warn(warning)
    // With no edits yet, the user is about to make some.
    if (status !== 'removed') await treeOf(project).makePrivate(entry)
    return { status, key, file: shown, folder, files, ...install }
  })
}

/** Ends a patch and deletes its file. It reads neither, so it also works on one that no longer applies. */
export function endPatch(context: Context, name: string): Promise<PatchResult> {
  return editProject(context, async (project) => {
    const declared = zpmField(project.top.manifest(), 'patches')
    const own = parseHash(project.manifest().dependencies.get(name)?.hash ?? '')?.name
    const exact = declared.filter(({ key }) => key === name)
    const [patch, ...others] = exact.length > 0 ? exact : declared.filter((each) => [name, own].includes(each.name))
    if (patch === undefined || others.length > 0) {
      const keys = declared.map(({ key }) => key)
      throw new ZpmError(
        patch ? 'USAGE' : 'DEPENDENCY_UNKNOWN',
        `${name} has ${patch ? 'several patches' : 'no patch'}`,
        {
          hint: keys.length > 0 ? `Name one of ${keys.join(', ')}` : 'The project has no patches',
        },
      )
    }
    removePatch(project, patch)
    const file = portablePath(project.root, patchPath(project, patch.file))
    return { status: 'removed', key: patch.key, file, folder: null, files: [], ...(await sync(project)) }
  })
}
