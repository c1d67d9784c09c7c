import { formatIdentifier, formatString } from '../manifest/index.js'
import { analyze, declarationName } from './analysis/index.js'
import { appendLines, withBlock, withoutBlock } from './block.js'
import type { ModuleReader } from './namespace.js'

export function without(names: readonly string[], others: readonly string[]): string[] {
  const excluded = new Set(others)
  return names.filter((name) => !excluded.has(name))
}

/** The module for a version: every public name of the root, and any alias that only the previous module has. */
export function frozenModule(reader: ModuleReader, rootName: string): { source: string; names: string[] } {
  const previous = reader.versionedModules().at(-1)
  const root = `@import(${formatString(rootName)})`
  const own = reader.names() ?? []
  const inherited = previous === undefined ? [] : without(reader.names(previous) ?? [], own)
  const alias = (from: string) => (name: string) =>
    `pub const ${declarationName(name)} = ${from}.${formatIdentifier(name)};\n`
  const lines = [...own.map(alias(root)), ...inherited.map(alias(`${root}.${previous}`))]
  const header = '//! An auto-import module. Once it is published, its set of names must never change.\n'
  return { source: [header, ...(lines.length > 0 ? ['\n'] : []), ...lines].join(''), names: [...own, ...inherited] }
}

/** Declares the module in the root file, above any block. Undefined if the file cannot take a declaration. */
export function declareModule(root: Buffer, name: string): Buffer | undefined {
  const { body, lines } = withoutBlock(root)
  const declared = withBlock(
    appendLines(body, [`pub const ${name} = @import("${name}.zig");`]),
    lines.map(({ text }) => text),
  )
  return analyze(declared) && declared
}

/** How `next` breaks the promise of `published`. A backport need not have the modules of later releases. */
export function brokenPromises(published: ModuleReader, next: ModuleReader | undefined, isBackport: boolean): string[] {
  return published.versionedModules().flatMap((module) => {
    const [before, after] = [published.names(module), next?.names(module)]
    if (before === undefined) return []
    if (after === undefined && next?.versionedModules().includes(module))
      return [`${module} cannot be read: its file is missing, or has a syntax error`]
    if (after === undefined) return isBackport ? [] : [`${module} is gone`]
    const lost = without(before, after)
    const gained = without(after, before)
    return [
      ...(lost.length > 0 ? [`${module} loses ${lost.join(', ')}`] : []),
      ...(gained.length > 0 ? [`${module} gains ${gained.join(', ')}`] : []),
    ]
  })
}

/** A line for each name of these auto-import modules that no dependent could use. */
export function deadNames(reader: ModuleReader, modules: readonly string[]): string[] {
  return modules.flatMap((module) =>
    [[module], ...(reader.names(module) ?? []).map((name) => [module, name])].flatMap((members) => {
      const reason = reader.deadEnd(members)
      return reason === undefined ? [] : `${members.join('.')}: ${reason}`
    }),
  )
}
