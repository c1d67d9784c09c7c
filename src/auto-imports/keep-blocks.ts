import { byCodeUnit, memoized, plural, ZpmError } from '../core/index.js'
import { locate } from '../manifest/index.js'
import { declarationName } from './analysis/index.js'
import { candidatesByName, type ImportPlan, importExpression, type Provider } from './bindings.js'
import { appendLines, type BlockLine, withBlock, withoutBlock } from './block.js'
import { lineOwners } from './line-owners.js'
import { type Route, Routes, relativeImport } from './routes.js'
import type { SourceFile } from './scan.js'

export interface BlockEdit {
  file: string
  source: Buffer
  /** Names that the block gains or imports anew, and names that it loses. */
  added: string[]
  removed: string[]
}

const lineStarts = new WeakMap<Buffer, number[]>()

/** It finds the line by bisection, since one file may use thousands of names. */
export function placeOf({ file, source }: SourceFile, offset: number): string {
  const starts = lineStarts.get(source) ?? [
    0,
    ...[...source.toString('latin1').matchAll(/\n/g)].map(({ index }) => index + 1),
  ]
  lineStarts.set(source, starts)
  let [low, high] = [0, starts.length]
  while (high - low > 1) {
    const middle = (low + high) >> 1
    if ((starts[middle] ?? 0) <= offset) low = middle
    else high = middle
  }
  const start = starts[low] ?? 0
  return `${file}:${low + 1}:${locate(source.subarray(start, offset), offset - start, file).column}`
}

/** Tells where the project uses a name without declaring it. */
export function placeFinder(sources: readonly SourceFile[]): (name: string) => string[] {
  const users = new Map<string, SourceFile[]>()
  for (const source of sources)
    for (const name of source.undeclared.keys()) memoized(users, name, (): SourceFile[] => []).push(source)
  return (name) =>
    (users.get(name) ?? []).flatMap((source) =>
      (source.undeclared.get(name) ?? []).slice(0, 20).map((offset) => placeOf(source, offset)),
    )
}

function lineText(name: string, { expression, via }: Route): string {
  return `const ${declarationName(name)} = ${expression};${via === undefined ? '' : ` // via ${via}`}`
}

function shadowed(source: SourceFile, name: string, declaredAt: number, expression: string): ZpmError {
  const [use = 0] = source.undeclared.get(name) ?? []
  return new ZpmError(
    'AUTO_IMPORT_SHADOWED',
    `${name} cannot be auto-imported: this file also declares it, at ${placeOf(source, declaredAt)}`,
    {
      location: locate(source.source, use, source.file),
      hint: `Zig forbids shadowing. Rename that declaration, or write ${expression} here`,
    },
  )
}

function ambiguous(source: SourceFile, name: string, candidates: readonly Provider[], routes: Routes): ZpmError {
  const [use = 0] = source.undeclared.get(name) ?? []
  return new ZpmError(
    'AUTO_IMPORT_COLLISION',
    `${name} has ${candidates.length} providers, and .collisions is .refuse`,
    {
      location: locate(source.source, use, source.file),
      details: candidates.map(
        (provider) =>
          `${provider.entry}: const ${declarationName(name)} = ${routes.of(provider, name, source.file).expression};`,
      ),
      hint: 'Declare the one that you mean in the file',
    },
  )
}

/**
 * The files whose block must change. `retired` are providers that this command takes away: their lines go too.
 * A line that zpm would never have written is the user's, and moves out of the block if the file uses it. Where `sources`
 * are only some of the project's, `scanned` gives all of them.
 */
export function planBlocks(
  sources: readonly SourceFile[],
  plan: ImportPlan,
  retired: readonly Provider[] = [],
  scanned: () => readonly SourceFile[] = () => sources,
): BlockEdit[] {
  return sources.flatMap(blockPlanner(plan, retired, () => withChanged(scanned(), sources)))
}

/** `sources`, with `changed` in place of the files of the same names. */
export function withChanged(sources: readonly SourceFile[], changed: readonly SourceFile[]): SourceFile[] {
  return [...new Map([...sources, ...changed].map((each) => [each.file, each])).values()]
}

/**
 * The edits that `others` need if the blocks of the rest of `all` are to build: an export that comes or goes, or another
 * way to a name of the project's own. A file that cannot have its block is left out.
 */
export function planCounterparts(
  others: readonly SourceFile[],
  plan: ImportPlan,
  retired: readonly Provider[],
  all: readonly SourceFile[],
): BlockEdit[] {
  const editsOf = blockPlanner(plan, retired, () => all)
  const ownNames = new Set([
    ...plan.providers.flatMap(({ isOwn, names, target }) => (isOwn ? [target, ...names] : [])),
    ...plan.sharedModules.map(({ importName }) => importName),
  ])
  return others.flatMap((source) => {
    const { lines } = withoutBlock(source.source)
    const held = new Set(lines.map(({ name }) => name).filter((name) => ownNames.has(name)))
    if (held.size === 0 && !plan.sharedModules.some(({ rootFile }) => rootFile === source.file)) return []
    const isExport = (name: string): boolean => ownNames.has(name) && name.endsWith('.zig')
    try {
      return editsOf(source).filter(
        ({ added, removed }) => [...added, ...removed].some(isExport) || added.some((name) => held.has(name)),
      )
    } catch (error) {
      if (error instanceof ZpmError) return []
      throw error
    }
  })
}

function blockPlanner(
  plan: ImportPlan,
  retired: readonly Provider[],
  all: () => readonly SourceFile[],
): (source: SourceFile) => BlockEdit[] {
  const candidates = candidatesByName(plan.providers)
  const modules = new Map(plan.modules)
  const ownModules = new Map([...(plan.retiredModules ?? []), ...plan.modules])
  const ownerOf = lineOwners([...plan.providers, ...retired], plan.sharedModules)
  const routes = new Routes(plan, all)

  const isModuleLine = ({ name, expression }: BlockLine, file: string): boolean => {
    const module = ownModules.get(name)
    const roots = plan.sharedModules.filter(({ importName }) => importName === module)
    const spellings = roots.map(({ rootFile }) => relativeImport(file, rootFile))
    return module !== undefined && [importExpression(module), ...spellings].includes(expression)
  }

  const routeFor = (source: SourceFile, name: string): Route | undefined => {
    const offered = (candidates.get(name) ?? []).filter(({ form, target }) => form !== 'file' || target !== source.file)
    if (offered.length > 1 && plan.refusesCollisions) throw ambiguous(source, name, offered, routes)
    const [provider, module] = [offered.at(-1), modules.get(name)]
    if (provider) return routes.of(provider, name, source.file)
    return module === undefined ? undefined : routes.ofModule(module, source.file)
  }

  return (source) => {
    if (!source.parses) return []
    const { file, undeclared } = source
    const { body, lines } = withoutBlock(source.source)
    const isOurs = (line: BlockLine): boolean =>
      line.via !== undefined || ownerOf(line, file) !== undefined || isModuleLine(line, file)
    const own = new Map(
      lines.filter((line) => !isOurs(line) && undeclared.has(line.name)).map((line) => [line.name, line.text]),
    )
    const wanted = new Map<string, string>()
    for (const name of [...undeclared.keys()].sort(byCodeUnit)) {
      const route = own.has(name) ? undefined : routeFor(source, name)
      if (route === undefined) continue
      const declaredAt = source.blocked.get(name)
      if (declaredAt !== undefined) throw shadowed(source, name, declaredAt, route.expression)
      wanted.set(name, lineText(name, route))
    }
    for (const via of routes.exportsOf(file))
      wanted.set(via, `pub ${lineText(via, { expression: relativeImport(file, via), via })}`)
    if (wanted.size > 0 && source.endsInOpenField) {
      throw new ZpmError('AUTO_IMPORT_INVALID', `${file} ends in a field with no comma, so no import can follow it`, {
        hint: 'Put a comma after that field',
      })
    }
    const next = withBlock(appendLines(body, [...own.values()]), [...wanted.values()])
    if (next.equals(source.source)) return []
    const present = new Set(lines.map(({ text }) => text))
    const added = [...wanted].filter(([, text]) => !present.has(text)).map(([name]) => name)
    return [
      {
        file,
        source: next,
        added,
        removed: lines.map(({ name }) => name).filter((name) => !wanted.has(name) && !own.has(name)),
      },
    ]
  }
}

export function describeEdit({ file, added, removed }: Omit<BlockEdit, 'source'>): string {
  const changes = [...added.map((name) => `+${name}`), ...removed.map((name) => `-${name}`)]
  return `${file}: ${changes.join(' ') || 'the block is out of place'}`
}

export function blocksOutdated(edits: readonly BlockEdit[]): ZpmError {
  return new ZpmError('AUTO_IMPORTS_OUTDATED', `The auto-imports of ${plural(edits.length, 'file')} are out of date`, {
    details: edits.map(describeEdit),
    hint: 'Run `zpm imports fix`, and commit the result',
  })
}
