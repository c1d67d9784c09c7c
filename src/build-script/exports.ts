import type { CallGraph, ReachedCall } from './call-graph.js'
import { DefaultRun } from './default-run.js'
import { type Evaluator, type Expression, within } from './evaluate.js'
import { closureOf, LIBRARY_CALLS, ModuleLinks, type ModuleNode, OTHER_ARTIFACT_CALLS } from './module-links.js'
import { rootFileOf } from './paths.js'
import { findRequiredOptions, type RequiredOption, unlockingOptions } from './required-options.js'

interface Availability {
  /** Set when build.zig, given no options, may finish without declaring it; asking for it would then stop the build. */
  conditional?: true
  /** The options that make build.zig declare it, if nothing else stands in the way. */
  unlockedBy?: RequiredOption[]
}

export interface ExportedModule extends Availability {
  name: string
  /** A `/` path from the package root. Absent for a generated file and for a module of C sources only. */
  rootFile?: string
  /** Set if it is the root of an executable, or holds the sources of an installed C library. */
  rootOf?: 'program' | 'c-library'
  /** Set if it, or a module that it imports, compiles C sources or links a library. */
  bringsNativeCode?: true
}

/** An installed library. */
export interface ExportedLibrary extends Availability {
  name: string
  /** `c` has no Zig root file. `zig-for-c` has one, and installs headers. */
  language: 'c' | 'zig' | 'zig-for-c' | 'unknown'
  rootFile?: string
  /** Another installed library links it. */
  isPart: boolean
  /** The root files of the package's tests that link it. */
  testedWith: string[]
}

export interface PackageExports {
  modules: ExportedModule[]
  libraries: ExportedLibrary[]
  /** The options without which nothing of the package builds. */
  requiredOptions: RequiredOption[]
  /** False if a name could not be worked out. */
  complete: boolean
  /** True only if `.target` is certain to be accepted by `b.dependency`; likewise `takesOptimize`. */
  takesTarget: boolean
  takesOptimize: boolean
}

/** Collects what the calls that `build` reaches declare for dependents. */
export class ExportFinder {
  readonly found: PackageExports = {
    modules: [],
    libraries: [],
    requiredOptions: [],
    complete: true,
    takesTarget: false,
    takesOptimize: false,
  }
  private readonly values: Evaluator
  private readonly defaultRun: DefaultRun
  private readonly links: ModuleLinks
  private readonly moduleNodes = new Map<string, ModuleNode | undefined>()
  private readonly installed = new Map<string, { node: ModuleNode | undefined; availability: Availability }>()

  constructor(private readonly graph: CallGraph) {
    this.values = graph.values
    this.defaultRun = new DefaultRun(graph)
    this.links = new ModuleLinks(graph)
  }

  run(): void {
    for (const reached of this.graph.reached) this.record(reached)
    for (const reached of this.graph.reached) this.links.record(reached)
    this.describeLibraries()
    for (const module of this.found.modules) this.describeModule(module)
    this.found.requiredOptions = findRequiredOptions(this.graph, this.defaultRun)
  }

  private record(reached: ReachedCall): void {
    const { site, call, certain } = reached
    if (!call.receiver) return
    const args = call.args.map((span) => within(site, span))
    const [first, second] = args
    switch (call.name) {
      case 'addModule':
        // With a module as its second argument, this is how Zig 0.11 spelled `addImport`.
        if (second && !this.graph.isBuilder(within(site, call.receiver))) return
        this.addModule(reached, first, this.links.createdBy(reached))
        return
      case 'put':
      case 'putNoClobber':
        if (site.script.text(call.receiver.to - 1) !== 'modules') return
        if (!this.graph.isBuilder(within(site, { from: call.from, to: call.receiver.to - 2 }))) return
        this.addModule(reached, args.at(-2), this.links.moduleOf(args.at(-1)))
        return
      case 'installArtifact':
        if (first) this.addArtifact(reached, first)
        return
      case 'dependOn':
        if (first && /getInstallStep|install_tls|default_step/.test(site.script.slice(call.receiver))) {
          this.addInstallStep(reached, first)
        }
        return
      case 'standardTargetOptions':
      case 'standardTargetOptionsQueryOnly':
        this.found.takesTarget ||= certain
        return
      case 'standardOptimizeOption':
        this.found.takesOptimize ||= certain && first !== undefined && this.declaresOptimize(first)
        return
      case 'option':
        if (certain && first && this.values.string(second) === 'optimize') {
          const type = this.values.resolve(first)
          this.found.takesOptimize ||= /\b(Optimize)?Mode$|\bOptimize$/.test(type.script.slice(type.span))
        }
        return
    }
  }

  /** With a preferred mode, Zig declares `-Drelease` in place of `-Doptimize`. */
  private declaresOptimize(options: Expression): boolean {
    const { script, span } = this.values.resolve(options)
    const open = script.literal(span)
    const preferred = open === undefined ? undefined : script.field(open, 'preferred_optimize_mode')
    return open !== undefined && (!preferred || script.slice(preferred) === 'null')
  }

  private availabilityOf({ frame, call, certain }: ReachedCall): Availability {
    const unlockedBy = certain ? [] : unlockingOptions(this.defaultRun.conditionsOf(frame, call.from))
    if (!unlockedBy) return { conditional: true }
    return unlockedBy.length > 0 ? { conditional: true, unlockedBy } : {}
  }

  private addModule(reached: ReachedCall, nameValue: Expression | undefined, node: ModuleNode | undefined): void {
    const name = this.values.string(nameValue)
    if (name === undefined) {
      this.found.complete = false
      return
    }
    const { modules } = this.found
    nameValue?.script.budget.spend(modules.length)
    const index = modules.findIndex((each) => each.name === name)
    const earlier = modules[index]
    const availability = this.availabilityOf(reached)
    if (earlier && !supersedes(availability, earlier)) return
    const rootFile = rootFileOf(this.graph, node?.options)
    modules[earlier ? index : modules.length] = { name, ...(rootFile ? { rootFile } : {}), ...availability }
    this.moduleNodes.set(name, node)
  }

  /** `&install.step`, where `install` comes from `addInstallArtifact`. */
  private addInstallStep(reached: ReachedCall, step: Expression): void {
    const { from, to } = step.span
    if (step.script.text(from) !== '&' || !step.script.matches(to - 2, '.', 'step')) return
    const install = this.values.resolve(within(step, { from: from + 1, to: to - 2 }))
    const call = install.script.asCall(install.span)
    if (call?.name === 'addInstallArtifact' && call.args[0]) this.addArtifact(reached, within(install, call.args[0]))
  }

  private addArtifact(reached: ReachedCall, artifact: Expression): void {
    const value = this.values.resolve(artifact)
    const call = value.script.asCall(value.span)
    if (call && OTHER_ARTIFACT_CALLS.has(call.name)) return
    const options = call && LIBRARY_CALLS.has(call.name) ? call.args[0] : undefined
    const name = options && this.values.string(this.values.field(within(value, options), 'name'))
    if (name === undefined) {
      this.found.complete = false
      return
    }
    const availability = this.availabilityOf(reached)
    const earlier = this.installed.get(name)?.availability
    if (earlier && !supersedes(availability, earlier)) return
    this.installed.set(name, { node: this.links.moduleOf(artifact), availability })
  }

  private describeLibraries(): void {
    const tests = this.links.all().filter(({ compiledBy }) => compiledBy.has('addTest'))
    const installed = [...this.installed.values()].flatMap(({ node }) => node ?? [])
    for (const [name, { node, availability }] of this.installed) {
      const linksIt = (user: ModuleNode): boolean => node !== undefined && user.uses.has(node)
      const rootFile = rootFileOf(this.graph, node?.options)
      node?.options?.script.budget.spend(tests.length + installed.length)
      this.found.libraries.push({
        name,
        language: this.languageOf(node),
        ...(rootFile ? { rootFile } : {}),
        isPart: installed.some(linksIt),
        testedWith: tests.filter(linksIt).flatMap(({ options }) => rootFileOf(this.graph, options) ?? []),
        ...availability,
      })
    }
  }

  private languageOf(node: ModuleNode | undefined): ExportedLibrary['language'] {
    if (node && this.links.isRootless(node)) return 'c'
    if (!node || !this.values.field(node.options, 'root_source_file')) return 'unknown'
    return node.installsHeaders ? 'zig-for-c' : 'zig'
  }

  private describeModule(module: ExportedModule): void {
    const node = this.moduleNodes.get(module.name)
    if (!node) return
    const isInstalled = [...this.installed.values()].some((library) => library.node === node)
    if (node.compiledBy.has('addExecutable')) module.rootOf = 'program'
    else if (isInstalled && this.links.isRootless(node)) module.rootOf = 'c-library'
    const closure = [...closureOf(node)]
    node.options?.script.budget.spend(closure.length + this.installed.size)
    if (closure.some(({ bringsNativeCode }) => bringsNativeCode)) module.bringsNativeCode = true
  }
}

/** Of two declarations of one name, the one that needs no option counts. */
function supersedes(later: Availability, earlier: Availability): boolean {
  return !later.conditional || (earlier.unlockedBy !== undefined && !later.unlockedBy)
}
