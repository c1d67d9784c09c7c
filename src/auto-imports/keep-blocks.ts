import { byCodeUnit, plural, ZpmError } from '../core/index.js'
import { formatIdentifier, formatString, locate } from '../manifest/index.js'
import { declarationName } from './analysis/index.js'
import { candidatesByName, expressionOf, type ImportPlan, type Provider } from './bindings.js'
import { appendLines, type BlockLine, withBlock, withoutBlock } from './block.js'
import type { SourceFile } from './scan.js'

export interface BlockEdit {
  file: string
  source: Buffer
  /** Names that the block gains or imports anew, and names that it loses. */
  added: string[]
  removed: string[]
}

export function placeOf({ file, source }: SourceFile, offset: number): string {
  const { line, column } = locate(source, offset, file)
  return `${file}:${line}:${column}`
}

/** Where the project uses `name` without declaring it. */
export function placesUsing(sources: readonly SourceFile[], name: string): string[] {
  return sources.flatMap((source) =>
    (source.undeclared.get(name) ?? []).slice(0, 20).map((offset) => placeOf(source, offset)),
  )
}

/** The provider that an existing line of a block imports from, whichever versioned module it names. */
export function providerOfLine(line: BlockLine, providers: readonly Provider[], file: string): Provider | undefined {
  const withoutMember = line.expression.replace(/\)\.imports\d+_\d+\./, ').')
  const name = `.${formatIdentifier(line.name)}`
  return (
    providers.find((provider) => line.expression === expressionOf(provider, file) + name) ??
    providers.find((provider) => withoutMember === expressionOf({ ...provider, member: undefined }, file) + name)
  )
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

function ambiguous(source: SourceFile, name: string, candidates: readonly Provider[]): ZpmError {
  const [use = 0] = source.undeclared.get(name) ?? []
  return new ZpmError(
    'AUTO_IMPORT_COLLISION',
    `${name} has ${candidates.length} providers, and .collisions is .refuse`,
    {
      location: locate(source.source, use, source.file),
      details: candidates.map(
        (provider) =>
          `${provider.entry}: const ${declarationName(name)} = ${expressionOf(provider, source.file)}.${formatIdentifier(name)};`,
      ),
      hint: 'Declare the one that you mean in the file',
    },
  )
}

/**
 * The files whose block must change. `retired` are providers that this command takes away: their lines go too.
 * A line that zpm would never have written is the user's, and moves out of the block if the file uses it.
 */
export function planBlocks(
  sources: readonly SourceFile[],
  plan: ImportPlan,
  retired: readonly Provider[] = [],
): BlockEdit[] {
  const candidates = candidatesByName(plan.providers)
  const modules = new Map(plan.modules)
  const ownModules = new Map([...(plan.retiredModules ?? []), ...plan.modules])

  const expressionFor = (source: SourceFile, name: string): string | undefined => {
    const offered = (candidates.get(name) ?? []).filter(({ isFile, target }) => !(isFile && target === source.file))
    if (offered.length > 1 && plan.refusesCollisions) throw ambiguous(source, name, offered)
    const [provider, module] = [offered.at(-1), modules.get(name)]
    if (provider) return `${expressionOf(provider, source.file)}.${formatIdentifier(name)}`
    return module === undefined ? undefined : `@import(${formatString(module)})`
  }

  return sources.flatMap((source): BlockEdit[] => {
    if (!source.parses) return []
    const { file, undeclared } = source
    const { body, lines } = withoutBlock(source.source)
    const isOurs = (line: BlockLine): boolean =>
      providerOfLine(line, [...plan.providers, ...retired], file) !== undefined ||
      (ownModules.has(line.name) && line.expression === `@import(${formatString(ownModules.get(line.name) ?? '')})`)
    const own = new Map(
      lines.filter((line) => !isOurs(line) && undeclared.has(line.name)).map((line) => [line.name, line.text]),
    )
    const wanted = new Map<string, string>()
    for (const name of [...undeclared.keys()].sort(byCodeUnit)) {
      const expression = own.has(name) ? undefined : expressionFor(source, name)
      if (expression === undefined) continue
      const declaredAt = source.blocked.get(name)
      if (declaredAt !== undefined) throw shadowed(source, name, declaredAt, expression)
      wanted.set(name, `const ${declarationName(name)} = ${expression};`)
    }
    if (wanted.size > 0 && source.endsInOpenField) {
      throw new ZpmError('AUTO_IMPORT_INVALID', `${file} ends in a field with no comma, so no import can follow it`, {
        hint: `Run \`zpm zig fmt ${file}\``,
      })
    }
    const next = withBlock(appendLines(body, [...own.values()]), [...wanted.values()])
    if (next.equals(source.source)) return []
    const added = [...wanted].filter(([, text]) => !lines.some((line) => line.text === text)).map(([name]) => name)
    return [
      {
        file,
        source: next,
        added,
        removed: lines.map(({ name }) => name).filter((name) => !wanted.has(name) && !own.has(name)),
      },
    ]
  })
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
