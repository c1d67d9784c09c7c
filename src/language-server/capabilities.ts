import type { ServerCapabilities } from 'vscode-languageserver-protocol'
import { ADD_IMPORT } from './imports.js'

/**
 * What ZLS offers in every series from 0.14 on, for an editor that cannot wait until ZLS says so itself. Semantic tokens
 * are left out, since only ZLS knows their legend.
 */
export const USUAL_CAPABILITIES: ServerCapabilities = {
  positionEncoding: 'utf-16',
  textDocumentSync: { openClose: true, change: 2, save: true, willSaveWaitUntil: true },
  completionProvider: {
    triggerCharacters: ['.', ':', '@', ']', '"', '/'],
    completionItem: { labelDetailsSupport: true },
  },
  signatureHelpProvider: { triggerCharacters: ['('], retriggerCharacters: [','] },
  codeActionProvider: {
    codeActionKinds: ['quickfix', 'refactor', 'source', 'source.organizeImports', 'source.fixAll'],
  },
  hoverProvider: true,
  declarationProvider: true,
  definitionProvider: true,
  typeDefinitionProvider: true,
  referencesProvider: true,
  renameProvider: true,
  documentHighlightProvider: true,
  documentSymbolProvider: true,
  documentFormattingProvider: true,
  foldingRangeProvider: true,
  selectionRangeProvider: true,
  inlayHintProvider: true,
  workspace: { workspaceFolders: { supported: true, changeNotifications: true } },
}

export function withOwnCommand(capabilities: ServerCapabilities): ServerCapabilities {
  const { executeCommandProvider: given } = capabilities
  return { ...capabilities, executeCommandProvider: { ...given, commands: [...(given?.commands ?? []), ADD_IMPORT] } }
}
