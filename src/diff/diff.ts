import { compareApis, readApi } from '../api/index.js'
import { listSome } from '../core/index.js'
import { type Context, minimumOf, openProject } from '../project/index.js'
import { compareVersions } from '../resolver/index.js'
import { commitsBetween } from './commits.js'
import { markedChanges } from './marked.js'
import type { DiffRequest, DiffResult } from './model.js'
import { codeOf } from './project-code.js'
import { lockedSide, otherSide, type Side } from './sides.js'
import { sourcePatch } from './source-patch.js'
import { findUses } from './uses.js'

const viewOf = ({ revision, node }: Side) => ({ revision, hash: node.id })

async function openSides(context: Context, request: DiffRequest) {
  const project = openProject(context)
  const notes: string[] = []
  const before = await lockedSide(project, request.key)
  const after = await otherSide(project, before, request, notes)
  return { project, notes, before, after, heading: { key: request.key, from: viewOf(before), to: viewOf(after) } }
}

/** Only the patch, which takes no compiler. */
export async function diffSource(
  context: Context,
  request: DiffRequest,
): Promise<Pick<DiffResult, 'key' | 'from' | 'to' | 'notes'> & { patch: string }> {
  const { heading, notes, before, after } = await openSides(context, request)
  return { ...heading, notes, patch: await sourcePatch(before, after) }
}

/** What moving a dependency would change. Nothing in the project is written. */
export async function diffPackage(context: Context, request: DiffRequest, withPatch = false): Promise<DiffResult> {
  const { project, heading, notes, before, after } = await openSides(context, request)
  const patch = withPatch ? await sourcePatch(before, after) : undefined
  if (before.node.id === after.node.id)
    return { ...heading, zig: null, used: [], api: [], commits: [], marked: [], unseen: [], notes, patch }

  // One compiler reads both, since the types of `std` differ between two.
  const compiler = context.settings.check ? await context.compiler.settled() : undefined
  const read = ({ subject, revision }: Side) =>
    readApi(context, { ...subject, label: `${request.key} ${revision}` }, { compiler })
  const [apis, commits, marked, code] = await Promise.all([
    Promise.all([read(before), read(after)]),
    commitsBetween(project, before, after, notes),
    markedChanges(project, [before, after]),
    codeOf(project, before.graph, before.node.id),
  ])
  const { changes, unseen } = compareApis(...apis)
  const { used, rest, isUnimported } = findUses(code, apis, changes)

  const minimum = minimumOf(after.node.manifest)
  if (compiler && minimum && compareVersions(minimum, compiler.version) > 0)
    notes.push(
      `${after.revision} asks for Zig ${minimum}, and the project has ${compiler.version}. See \`zpm toolchain upgrade\``,
    )
  if (before.node.fetched.patched) notes.push('Your patch is applied wherever it fits, so its lines are not listed')
  if (isUnimported) notes.push(`No file of the project was found to import ${request.key}`)
  const unparsed = changes.length > 0 ? code.flatMap(({ file, references }) => (references() ? [] : file)) : []
  if (unparsed.length > 0) notes.push(`Uses were not looked for in what does not parse: ${listSome(unparsed)}`)
  return { ...heading, zig: compiler?.version ?? null, used, api: rest, commits, marked, unseen, notes, patch }
}
