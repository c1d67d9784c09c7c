import type { ExportedModule, PackageExports } from '../exports.js'

export interface WireRequest {
  /** The dependency's key in build.zig.zon. */
  key: string
  packageName: string | undefined
  exports: PackageExports
  lazy: boolean
}

/** `@import(name)` gives the package's `module`. */
export interface Import {
  name: string
  module: string
}

export interface ImportChoice {
  imports: Import[]
  /** Why the imports must be left to the user. */
  doubt?: string
}

const RESERVED = new Set(['std', 'builtin', 'root'])
const INTERNAL = /(^|[-_.])(options|opts|config|internal|private|tests?|testing|bench(marks?)?|examples?|fuzz)$|^_/i
const DEVELOPMENT_FILE = /(^|\/)(examples?|tests?|spec|bench(marks?)?)(\/|\.zig$)/

const plain = (name: string): string => name.toLowerCase().replace(/[^a-z0-9]/g, '')
const stem = (name: string): string => plain(name.replace(/^(zig[-_.]|lib)|[-_.]zig$/gi, ''))

function isInternal({ name, rootFile }: ExportedModule): boolean {
  return INTERNAL.test(name) || DEVELOPMENT_FILE.test(rootFile ?? '')
}

function mainModule(modules: ExportedModule[], name: string): ExportedModule | undefined {
  const useful = modules.filter((module) => !isInternal(module))
  return (
    modules.find((module) => module.name === name) ??
    modules.find((module) => plain(module.name) === plain(name) && plain(name) !== '') ??
    modules.find((module) => module.name === 'root') ??
    useful.find((module) => stem(module.name) === stem(name) && stem(name) !== '') ??
    [modules, useful].find((list) => list.length === 1)?.[0]
  )
}

/** Which modules to import, and under which names. See docs/wiring.md#which-modules. */
export function chooseImports({ key, packageName, exports }: WireRequest, taken: ReadonlySet<string>): ImportChoice {
  const { modules } = exports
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
  if (main && mainName !== undefined) {
    const name = [mainName, key].find(isFree) ?? `${key}_module`
    imports.unshift({ name, module: main.name })
    if (name !== mainName) return { imports, doubt: "the name of the package's module is already an import" }
  }
  if (imports.length === 0) return { imports, doubt: whyNothing(exports) }
  if (main ? main.conditional : wanted.length === 0) {
    return { imports, doubt: 'the package exports its modules only under some conditions' }
  }
  return { imports }
}

function whyNothing({ modules, artifacts, complete }: PackageExports): string {
  if (modules.length > 0) return "the package's modules are internal, or their names are already imports"
  if (artifacts.length > 0) return 'the package exports libraries to link, and no module'
  return complete ? 'the package exports no module or library' : "the package's exports could not be worked out"
}
