import type { ExportedModule, PackageExports } from '../exports.js'
import type { RequiredOption } from '../required-options.js'
import { librariesFor, mainLibrary } from './libraries.js'
import { isInternal, named, namedLike } from './names.js'

export interface WireRequest {
  /** The dependency's key in build.zig.zon. */
  key: string
  packageName: string | undefined
  exports: PackageExports
  lazy: boolean
  /** Whether every Zig that builds the project has `dependencyLazy`, which replaces `lazyDependency`. */
  hasDependencyLazy?: boolean
}

/** `@import(name)` gives the package's `module`. */
export interface Import {
  name: string
  module: string
  /** Set if `module` names a library, whose root module is meant. */
  isLibrary?: true
  /** Set for a module of C sources. Importing it links them, and `@import` gives nothing. */
  isOnlyLinked?: true
}

export interface WiringChoice {
  imports: Import[]
  /** The names of the libraries to link. */
  libraries: string[]
  requiredOptions: RequiredOption[]
  /** Why the wiring must be left to the user. */
  doubt?: string
}

const RESERVED = new Set(['std', 'builtin', 'root'])

function mainModule(modules: ExportedModule[], name: string): ExportedModule | undefined {
  const useful = modules.filter((module) => !isInternal(module))
  const notPrograms = modules.filter(({ rootOf }) => rootOf !== 'program')
  return (
    named(modules, name) ??
    modules.find((module) => module.name === 'root') ??
    namedLike(useful, name) ??
    [notPrograms, useful].find((list) => list.length === 1)?.[0]
  )
}

/** Which modules to import under which names, what to link, and which options that takes. See docs/reference/wiring.md. */
export function chooseImports(request: WireRequest, taken: ReadonlySet<string>): WiringChoice {
  const { key, packageName = key, exports } = request
  const modules = exports.modules.filter(({ rootOf }) => rootOf !== 'c-library')
  const hasModule = mainModule(modules, packageName) !== undefined || !modules.every(isInternal)
  const choice = hasModule ? chooseModules(request, modules, taken) : chooseLibrary(request, taken)
  return { ...choice, requiredOptions: [...choice.requiredOptions, ...exports.requiredOptions] }
}

/** For a package with no module to import. A library written for Zig has a root module that serves as one. */
function chooseLibrary(request: WireRequest, taken: ReadonlySet<string>): WiringChoice {
  const { key, packageName = key, exports } = request
  const { libraries, doubt } = mainLibrary(exports.libraries, packageName, exports)
  const inZig = libraries.filter(({ language }) => language === 'zig')
  const linked = libraries.filter((library) => !inZig.includes(library))
  const inC = exports.modules.filter(
    ({ rootOf, rootFile, bringsNativeCode }) => rootOf === 'c-library' && !rootFile && bringsNativeCode,
  )
  const onlyLinked = libraries.length === 0 && !doubt ? (namedLike(inC, packageName) ?? inC[0]) : undefined
  if (onlyLinked && !taken.has(onlyLinked.name)) {
    const { name } = onlyLinked
    return { imports: [{ name, module: name, isOnlyLinked: true }], libraries: [], requiredOptions: [] }
  }
  if (inZig.length === 0) {
    return {
      imports: [],
      libraries: linked.map(({ name }) => name),
      requiredOptions: linked.flatMap(({ unlockedBy }) => unlockedBy ?? []),
      doubt: linked.length > 0 ? doubt : whyNothing(exports),
    }
  }
  const choice = chooseModules(request, inZig, taken)
  return {
    imports: choice.imports.map((each) => ({ ...each, isLibrary: true })),
    libraries: linked.map(({ name }) => name),
    requiredOptions: choice.requiredOptions,
    doubt: doubt ?? choice.doubt,
  }
}

function chooseModules(request: WireRequest, modules: ExportedModule[], taken: ReadonlySet<string>): WiringChoice {
  const { key, packageName, exports } = request
  const isFree = (name: string): boolean => name !== '' && !taken.has(name) && !RESERVED.has(name)
  const main = mainModule(modules, packageName ?? key)
  const isRenamed = packageName !== undefined && key !== packageName
  const mainName = main && (isRenamed || RESERVED.has(main.name) ? key : main.name)
  const others = modules.filter(
    (module) => module !== main && module.name !== mainName && isFree(module.name) && !isInternal(module),
  )
  // Zig lets a file belong to one module only. A module with no root file is taken for a generated or C part of the main one.
  const rootFiles = new Set(main?.rootFile ? [main.rootFile, undefined] : [])
  const wanted = others.filter(({ conditional, rootFile }) => {
    if (conditional || rootFiles.has(rootFile)) return false
    if (rootFile) rootFiles.add(rootFile)
    return true
  })
  const imports = (main || wanted.length > 0 ? wanted : others).map(({ name }) => ({ name, module: name }))
  const importer = main ?? wanted.find(({ bringsNativeCode }) => bringsNativeCode) ?? wanted[0]
  const linked = importer && librariesFor(importer, exports, packageName ?? key)
  const libraries = linked?.libraries.map(({ name }) => name) ?? []
  const choice = { imports, libraries, requiredOptions: main?.unlockedBy ?? [] }
  if (main && mainName !== undefined) {
    const name = [mainName, key].find(isFree) ?? `${key}_module`
    imports.unshift({ name, module: main.name })
    if (name !== mainName) return { ...choice, doubt: "the name of the package's module is already an import" }
  }
  if (imports.length === 0) return { ...choice, doubt: whyNothing(exports) }
  if (main ? main.conditional && !main.unlockedBy : wanted.length === 0) {
    return { ...choice, doubt: 'the package exports its modules only under some conditions' }
  }
  return { ...choice, doubt: linked?.doubt }
}

/** The names that `@import` takes once these imports are wired. */
export function importNamesOf(imports: readonly Import[]): string[] {
  return imports.flatMap(({ name, isOnlyLinked }) => (isOnlyLinked ? [] : name))
}

function whyNothing({ modules, certainty }: PackageExports): string {
  if (modules.length > 0) return "the package's modules are internal or programs, or their names are already imports"
  return certainty === 'known'
    ? 'the package exports no module or library'
    : "the package's exports could not be worked out"
}
