import { stringValue, type Token, tokenize } from '../manifest/index.js'

/** A dependency's module, and the name under which a build.zig lets source files import it. */
export interface ImportedModule {
  key: string
  module: string
  importName: string
}

const DEPENDENCY_CALL = /^(dependency|lazyDependency|dependencyLazy)$/

/** Reads the `addImport` calls and `.imports` entries of a build.zig, through the constants and captures between. */
export function importedModules(buildZig: Buffer): ImportedModule[] {
  const tokens = tokenize(buildZig)
  const text = (index: number): string | undefined => tokens[index]?.text
  const stringAt = (index: number): string | undefined => {
    const token = tokens[index]
    return token?.kind === 'string' ? stringValue(token).toString() : undefined
  }
  const closers = closingBrackets(tokens)
  const found: ImportedModule[] = []
  /** What each variable holds. A later one of the same name replaces an earlier, as sibling scopes do. */
  const variables = new Map<string, { key: string; module?: string }>()

  const importNameAround = (start: number, end: number): string | undefined => {
    if (text(start - 1) === ',' && text(start - 4) === 'addImport') return stringAt(start - 2)
    if (text(start - 2) !== 'module' || text(start - 3) !== '.') return undefined
    return text(start - 7) === 'name' ? stringAt(start - 5) : text(end + 3) === 'name' ? stringAt(end + 5) : undefined
  }

  for (const [index, token] of tokens.entries()) {
    const key = DEPENDENCY_CALL.test(token.text) && text(index + 1) === '(' ? stringAt(index + 2) : undefined
    let value = key === undefined ? (text(index - 1) === '.' ? undefined : variables.get(token.text)) : { key }
    if (value === undefined) continue
    const start = key === undefined ? index : index - 2
    let end = key === undefined ? index : (closers.get(index + 1) ?? index)
    if (text(end + 1) === '.' && text(end + 2) === '?') end += 2
    if (text(end + 1) === '.' && text(end + 2) === 'module') {
      value = { key: value.key, module: stringAt(end + 4) }
      end += 5
    }
    const importName = importNameAround(start, end)
    const assignment = text(start - 1) === 'try' ? start - 2 : start - 1
    if (value.module !== undefined && importName !== undefined)
      found.push({ key: value.key, module: value.module, importName })
    else if (text(assignment) === '=' && text(assignment - 2) === 'const' && text(end + 1) !== '.')
      variables.set(text(assignment - 1) ?? '', value)
    else if (text(end + 1) === ')' && text(end + 2) === '|') variables.set(text(end + 3) ?? '', value)
  }
  return found
}

function closingBrackets(tokens: readonly Token[]): Map<number, number> {
  const closers = new Map<number, number>()
  const open: number[] = []
  for (const [index, { text }] of tokens.entries()) {
    if (text === '(') open.push(index)
    else if (text === ')') closers.set(open.pop() ?? -1, index)
  }
  return closers
}
