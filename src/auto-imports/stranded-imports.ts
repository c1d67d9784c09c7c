import path from 'node:path'
import { BuildScript } from '../build-script/index.js'
import { listSome, memoized } from '../core/index.js'
import { locate, stringValue, tokenize } from '../manifest/index.js'
import type { Project } from '../project/index.js'
import { readSource } from './scan.js'
import { findSourceFiles } from './source-files.js'

/** The names under which the project's build script, as it is on the disk, offers these dependencies and nothing else. */
export function importNamesOnlyOf(root: string, keys: readonly string[]): Set<string> {
  const [theirs, others] = [new Set<string>(), new Set<string>()]
  for (const { name, origin } of BuildScript.inFolder(root).imports()) {
    const owner = origin.kind === 'dependency' && keys.includes(origin.key) ? theirs : others
    if (name !== undefined) owner.add(name)
  }
  return new Set([...theirs].filter((name) => !others.has(name)))
}

/** Warns of each place where the project's sources pass one of `names` to `@import`. */
export function warnOfStrandedImports(project: Project, names: ReadonlySet<string>): void {
  const places = new Map<string, string[]>()
  for (const file of names.size > 0 ? findSourceFiles(project.root, [], project.context.env) : []) {
    const source = readSource(path.join(project.root, file))
    if (source === undefined || ![...names].some((name) => source.includes(name))) continue
    const tokens = tokenize(source)
    for (const [index, { text, start }] of tokens.entries()) {
      const argument = tokens[index + 2]
      const name = text === '@import' && argument?.kind === 'string' ? stringValue(argument).toString() : undefined
      if (name === undefined || !names.has(name)) continue
      memoized(places, name, (): string[] => []).push(`${file}:${locate(source, start, file).line}`)
    }
  }
  for (const [name, found] of places) project.context.reporter.warn(`${name} is still imported at ${listSome(found)}`)
}
