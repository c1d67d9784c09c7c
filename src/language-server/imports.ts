/** Auto-imports in the editor: what zpm adds to ZLS's formatting and to its quick fixes. */
import type { CodeAction, CodeActionParams, TextDocumentItem, TextEdit } from 'vscode-languageserver-protocol'
import { addEntries, ProjectImports, scanText, type UnsavedImports } from '../auto-imports/index.js'
import { resolveAndSettle } from '../compiler/index.js'
import { withContext } from '../context/index.js'
import { portablePath, type Reporter, withLineEndsOf } from '../core/index.js'
import { editProject } from '../project/index.js'
import { applyResolution } from '../sync/index.js'
import { applyEdits, type Encoding, editsBetween } from './text-edits.js'

/** The command of a quick fix. Its arguments are the document's URI and the entry. */
export const ADD_IMPORT = 'zpm.addImport'

/** An open file whose import block zpm keeps. */
export interface Source {
  document: TextDocumentItem
  file: string
  /** The folder of its project. */
  root: string
  imports: UnsavedImports
  encoding: Encoding
  /** All open files, by their paths. */
  open: ReadonlyMap<string, TextDocumentItem>
}

/** `formatting`, and the update of the block, as one list of edits. Undefined if the block is up to date. */
export async function withImportEdits(
  { document: { text }, file, imports, encoding, open }: Source,
  formatting: readonly TextEdit[] = [],
): Promise<TextEdit[] | undefined> {
  const formatted = applyEdits(text, formatting, encoding).replaceAll('\r\n', '\n')
  const updated = imports.withBlock(file, formatted, open)
  return updated === formatted ? undefined : editsBetween(text, withLineEndsOf(Buffer.from(text), updated), encoding)
}

/** One for each home of each undeclared name. Only a name's sole home is preferred, which lets an editor apply it by itself. */
export async function quickFixes(source: Source, { context }: CodeActionParams): Promise<CodeAction[]> {
  if (context.diagnostics.length === 0 || (context.only && !context.only.includes('quickfix'))) return []
  const { document, file, root, imports } = source
  const missing = imports.missingNames([scanText(portablePath(root, file), Buffer.from(document.text))])
  const fixes: CodeAction[] = []
  const seen = new Set<string>()
  for (const diagnostic of context.diagnostics) {
    const [, name] = /^use of undeclared identifier '(.+)'/.exec(String(diagnostic.message)) ?? []
    if (name === undefined || seen.has(name)) continue
    seen.add(name)
    const fix = { kind: 'quickfix', diagnostics: [diagnostic] }
    if (!missing.some((each) => each.name === name)) {
      const edits = await withImportEdits(source)
      const edit = edits && { changes: { [document.uri]: edits } }
      if (edit) fixes.push({ ...fix, title: `Import ${name}`, isPreferred: true, edit })
      continue
    }
    const homes = await imports.homesOf(name)
    for (const { entry } of homes) {
      const title = `Import ${entry}`
      const command = { title, command: ADD_IMPORT, arguments: [document.uri, entry] }
      fixes.push({ ...fix, title, isPreferred: homes.length === 1, command })
    }
  }
  return fixes
}

/** As `zpm imports add`, but it writes no source file, since the editor may hold a newer text of it. */
export function addEntry(root: string, entry: string, reporter: Reporter): Promise<void> {
  return withContext({ cwd: root, reporter }, (context) =>
    editProject(context, async (project) => {
      const resolution = await resolveAndSettle(project, {})
      const imports = new ProjectImports(project, resolution.graph)
      const { added } = await addEntries(project, imports.libraries, [entry])
      const providers = await imports.currentProviders(false, new Set(added))
      await applyResolution(project, resolution, new Map([[project, providers]]))
    }),
  )
}
