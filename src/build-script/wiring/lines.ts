import { formatString } from '../../manifest/index.js'
import type { ExportedLibrary } from '../exports.js'
import { formatArguments } from './arguments.js'
import { chooseImports, type Import, type WireRequest, type WiringChoice } from './choose.js'
import { INDENT } from './edits.js'

/** The names and imports from which the new lines are written. */
export interface Wording extends WiringChoice {
  request: WireRequest
  builder: string
  /** The constant or capture that holds the dependency. */
  variable: string
}

/** The further names that the lines may declare, each after the dependency's own. */
const DERIVED_NAME = /^(.*)_(lib\d*|step|install|c)$/

export function freshName({ key, lazy }: WireRequest, taken: ReadonlySet<string>): string {
  const isTaken = (name: string): boolean =>
    taken.has(name) || [...taken].some((each) => DERIVED_NAME.exec(each)?.[1] === name)
  if (lazy && !isTaken('dep')) return 'dep'
  const words = key.slice(0, 64).match(/[A-Za-z0-9]+/g) ?? []
  const base = [...(/^[A-Za-z]/.test(words[0] ?? '') ? [] : ['package']), ...words, 'dep'].join('_')
  let name = base
  for (let count = 2; isTaken(name); count++) name = `${base}_${count}`
  return name
}

/** The libraries in use whose name is also that of another artifact. */
function namesakesIn({ request, libraries, imports }: Wording): ExportedLibrary[] {
  const used = [...libraries, ...imports.flatMap(({ module, isLibrary }) => (isLibrary ? module : []))]
  return request.exports.libraries.filter(({ name, hasNamesake }) => hasNamesake && used.includes(name))
}

export function artifactValue(wording: Wording, library: string): string {
  const at = namesakesIn(wording).findIndex(({ name }) => name === library)
  return at < 0
    ? `${wording.variable}.artifact(${formatString(library)})`
    : `${wording.variable}_lib${at > 0 ? at + 1 : ''}`
}

/** `artifact()` panics on a name that two artifacts have, so these are picked from the package's install step. */
function lookUpLines(wording: Wording): string[] {
  const { variable } = wording
  const [step, install] = [`${variable}_step`, `${variable}_install`]
  return namesakesIn(wording).flatMap(({ name, isDynamic }) => {
    const form = isDynamic === undefined ? 'kind == .lib' : `is${isDynamic ? 'Dynamic' : 'Static'}Library()`
    const isWanted = `${install}.artifact.${form} and @import("std").mem.eql(u8, ${install}.artifact.name, ${formatString(name)})`
    return [
      `const ${artifactValue(wording, name)} = for (${variable}.builder.getInstallStep().dependencies.items) |${step}| {`,
      `${INDENT}const ${install} = ${step}.cast(@import("std").Build.Step.InstallArtifact) orelse continue;`,
      `${INDENT}if (${isWanted}) break ${install}.artifact;`,
      '} else unreachable;',
    ]
  })
}

export function folderValue({ variable }: Wording, folder: string): string {
  return `${variable}.path(${formatString(folder)})`
}

export function moduleValue(wording: Wording, { module, isLibrary }: Import): string {
  return isLibrary
    ? `${artifactValue(wording, module)}.root_module`
    : `${wording.variable}.module(${formatString(module)})`
}

export function linkLines(wording: Wording, module: string): string[] {
  return wording.libraries.map((library) => `${module}.linkLibrary(${artifactValue(wording, library)});`)
}

export function useLines(wording: Wording, modules: string[]): string[] {
  const { header } = wording.request.exports
  const folders = header && 'folder' in header ? [folderValue(wording, header.folder)] : []
  return modules.flatMap((module) => [
    ...wording.imports.map((each) => `${module}.addImport(${formatString(each.name)}, ${moduleValue(wording, each)});`),
    ...linkLines(wording, module),
    ...folders.map((folder) => `${module}.addIncludePath(${folder});`),
  ])
}

export function withDependency(wording: Wording, args: string, given: string[]): string[] {
  const { request, builder, variable } = wording
  const uses = [...lookUpLines(wording), ...given]
  const key = formatString(request.key)
  if (!request.lazy) return [`const ${variable} = ${builder}.dependency(${key}, ${args});`, ...uses]
  // `try` would need a build function that returns errors. Zig fetches the package and runs the script again either way.
  const [call, end] = request.hasDependencyLazy ? ['dependencyLazy', '} else |_| {}'] : ['lazyDependency', '}']
  return [`if (${builder}.${call}(${key}, ${args})) |${variable}| {`, ...uses.map((line) => INDENT + line), end]
}

/** The wording for a build script that has no name of its own to keep clear of. */
export function plainWording(request: WireRequest): Wording {
  return { request, builder: 'b', variable: freshName(request, new Set()), ...chooseImports(request, new Set()) }
}

/** The lines for a script that has `exe`, `target` and `optimize`. `options` are further fields for the package. */
export function pasteLines(wording: Wording, options: string[] = []): string[] {
  const uses = useLines(wording, ['exe.root_module'])
  const args = formatArguments(wording.request.exports, (setting) => setting, options)
  return uses.length > 0 ? withDependency(wording, args, uses) : []
}
