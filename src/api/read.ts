import path from 'node:path'
import { BUILD_FILE, isInternal } from '../build-script/index.js'
import { fileReader, portablePath, unlessCacheFails } from '../core/index.js'
import { tokenize } from '../manifest/index.js'
import {
  type Analysis,
  type CheckContext,
  type CheckedModule,
  Checker,
  type CheckSubject,
  JsonFolder,
  ModuleGraph,
  Packages,
  trimOldest,
  verdictKey,
} from '../toolchain/index.js'
import { Facts } from './facts.js'
import type { Api, ApiOptions, ApiSubject, Unseen } from './model.js'
import { Source } from './source.js'
import { TypeNames } from './type-names.js'
import { type Compiled, ModuleWalk } from './walk.js'

/** Raise it with any change that can alter what is read. */
const API_FORMAT = 4
const MAX_CACHED_BYTES = 128 * 2 ** 20
/** Each costs a run of the compiler. */
const MAX_COMPILED_MODULES = 12

interface Exported {
  name: string
  source: Source
  module?: CheckedModule
}

/** What the compiler told of a module, or why it told nothing. */
type Outcome = Compiled | string

/** The public names of a package or of `std`. Nothing of the package is run. See docs/reference/api.md. */
export async function readApi(context: CheckContext, subject: ApiSubject, options: ApiOptions = {}): Promise<Api> {
  const { compiler, only } = options
  if ('zigLibrary' in subject) {
    const source = new Source(fileReader(subject.zigLibrary), 'std/std.zig', new Map([['std', 'std/std.zig']]))
    return assemble([{ name: 'std', source }], [], 'std is read only from its source', only)
  }
  if (!compiler) return assemble(...exportsOf(new Packages(subject)), 'only its source was read', only)

  const cache = new JsonFolder(path.resolve(context.settings.cache_dir, 'check', 'api'), isApi)
  const key = verdictKey(subject, compiler.version, { api: API_FORMAT })
  const known = key === undefined ? undefined : cache.read(key)
  if (known) return known
  const read = await new Checker(context).analyse(subject, compiler, async (analysis): Promise<Api> => {
    const [modules, unseen] = exportsOf(analysis.packages)
    const outcomes = await Promise.all(modules.map((each, index) => compile(analysis, each, index, compiler.version)))
    const api = { zig: compiler.version, ...assemble(modules, unseen, outcomes) }
    if (key !== undefined && !analysis.wasCutShort) {
      cache.save(key, api)
      unlessCacheFails(() => trimOldest(cache.folder, MAX_CACHED_BYTES, ({ size }) => size))
    }
    return api
  })
  if ('modules' in read) return read
  return assemble(...exportsOf(new Packages(subject)), `there is no Zig ${compiler.version} to read it: ${read.reason}`)
}

function isApi(value: unknown): value is Api {
  const { modules, unseen } = (value ?? {}) as Partial<Api>
  return Array.isArray(unseen) && Array.isArray(modules) && modules.every((module) => Array.isArray(module?.items))
}

/** The modules that a dependent can ask for, and those that cannot be read. */
function exportsOf(packages: Packages): [Exported[], Unseen[]] {
  const { root } = packages
  const graph = new ModuleGraph(packages)
  const { modules, libraries, certainty } = packages.scriptOf(root).exports()
  const zigLibraries = modules.every(isInternal) ? libraries.filter(({ language }) => language === 'zig') : []
  const exported: Exported[] = []
  const unseen: Unseen[] = libraries
    .filter(({ language }) => language !== 'zig')
    .map(({ name }) => ({ path: '', reason: `the headers of its library ${name} are not read` }))
  // Most scripts do something that the reader cannot follow, and few export a module that way.
  const declared = tokenize(fileReader(root.folder)(BUILD_FILE) ?? Buffer.alloc(0)).filter(
    ({ text }) => text === 'addModule',
  )
  if (certainty === 'unknown' && (modules.length === 0 || declared.length > modules.length))
    unseen.push({ path: '', reason: 'its build.zig may export more than zpm can read there' })
  for (const [name, { rootFile }] of new Map([...zigLibraries, ...modules].map((each) => [each.name, each]))) {
    const module = rootFile === undefined ? undefined : graph.at(root, rootFile)
    if (rootFile === undefined || !module)
      unseen.push({ module: name, path: '', reason: 'only a build can tell its source' })
    else
      exported.push({
        name,
        module,
        source: new Source(fileReader(root.folder), rootFile, siblingsOf(packages, root, module)),
      })
  }
  return [exported, unseen]
}

function siblingsOf(packages: Packages, subject: CheckSubject, module: CheckedModule): Map<string, string> {
  const siblings = new Map<string, string>()
  for (const [name, { root }] of module.imports) {
    if ('file' in root && packages.ownerOf(root.file) === subject)
      siblings.set(name, portablePath(subject.folder, root.file))
  }
  return siblings
}

async function compile(analysis: Analysis, { source, module }: Exported, index: number, zig: string): Promise<Outcome> {
  if (!module || index >= MAX_COMPILED_MODULES)
    return `the compiler reads only the first ${MAX_COMPILED_MODULES} modules`
  const names = new TypeNames(source)
  const facts = await Facts.of(analysis, module, names)
  if (facts.membersOf(names.root)) return { facts, names }
  return [`it does not compile with Zig ${zig}`, ...facts.failures.slice(0, 1).map(({ text }) => text)].join(': ')
}

/** `outcomes` has one for each module, or is the reason that holds for all. */
function assemble(exported: Exported[], unread: Unseen[], outcomes: Outcome[] | string, only?: string): Api {
  const unseen = typeof outcomes === 'string' ? [{ path: '', reason: outcomes }, ...unread] : [...unread]
  const modules = exported.map(({ name, source }, index) => {
    const outcome = typeof outcomes === 'string' ? undefined : outcomes[index]
    if (typeof outcome === 'string') unseen.push({ module: name, path: '', reason: outcome })
    const walk = new ModuleWalk(source, typeof outcome === 'object' ? outcome : undefined, only)
    const items = walk.run()
    for (const each of walk.unseen) unseen.push({ module: name, ...each })
    return { name, rootFile: source.rootFile, ...items }
  })
  return { modules, unseen }
}
