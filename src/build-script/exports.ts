import type { CallGraph, ReachedCall } from './call-graph.js'
import { type Evaluator, type Expression, within } from './evaluate.js'
import { rootFileOf } from './paths.js'

export interface ExportedModule {
  name: string
  /** A `/` path from the package root. Absent for a generated file and for a module of C sources only. */
  rootFile?: string
  /** Set when build.zig may finish without declaring the module; asking for it would then stop the build. */
  conditional?: true
}

export interface PackageExports {
  modules: ExportedModule[]
  /** The names of the installed libraries. */
  artifacts: string[]
  /** False if a name could not be worked out. */
  complete: boolean
  /** True only if `.target` is certain to be accepted by `b.dependency`; likewise `takesOptimize`. */
  takesTarget: boolean
  takesOptimize: boolean
}

const LIBRARY_CALLS = new Set(['addLibrary', 'addStaticLibrary', 'addSharedLibrary'])
const OTHER_ARTIFACT_CALLS = new Set(['addExecutable', 'addTest', 'addObject'])

/** Collects what the calls that `build` reaches declare for dependents. */
export class ExportFinder {
  readonly found: PackageExports = {
    modules: [],
    artifacts: [],
    complete: true,
    takesTarget: false,
    takesOptimize: false,
  }
  private readonly values: Evaluator

  constructor(private readonly graph: CallGraph) {
    this.values = graph.values
  }

  run(): void {
    for (const reached of this.graph.reached) this.record(reached)
  }

  private record({ site, call, certain }: ReachedCall): void {
    if (!call.receiver) return
    const args = call.args.map((span) => within(site, span))
    const [first, second] = args
    switch (call.name) {
      case 'addModule':
        // With a module as its second argument, this is how Zig 0.11 spelled `addImport`.
        if (!second || this.graph.isBuilder(within(site, call.receiver))) this.addModule(first, second, certain)
        return
      case 'put':
      case 'putNoClobber':
        if (site.script.text(call.receiver.to - 1) !== 'modules') return
        if (!this.graph.isBuilder(within(site, { from: call.from, to: call.receiver.to - 2 }))) return
        this.addModule(args.at(-2), this.moduleOptions(args.at(-1)), certain)
        return
      case 'installArtifact':
        if (first) this.addArtifact(first)
        return
      case 'dependOn':
        if (first && /getInstallStep|install_tls|default_step/.test(site.script.slice(call.receiver))) {
          this.addInstallStep(first)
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

  private moduleOptions(module: Expression | undefined): Expression | undefined {
    const value = module && this.values.resolve(module)
    const call = value?.script.asCall(value.span)
    const options = call?.name === 'createModule' || call?.name === 'addModule' ? call.args.at(-1) : undefined
    return value && options && within(value, options)
  }

  private addModule(nameValue: Expression | undefined, options: Expression | undefined, certain: boolean): void {
    const name = this.values.string(nameValue)
    if (name === undefined) {
      this.found.complete = false
      return
    }
    const { modules } = this.found
    nameValue?.script.budget.spend(modules.length)
    const index = modules.findIndex((each) => each.name === name)
    const earlier = modules[index]
    if (earlier && !certain) return
    const rootFile = rootFileOf(this.graph, options)
    const module: ExportedModule = {
      name,
      ...(rootFile ? { rootFile } : {}),
      ...(certain ? {} : { conditional: true }),
    }
    modules[earlier ? index : modules.length] = module
  }

  /** `&install.step`, where `install` comes from `addInstallArtifact`. */
  private addInstallStep(step: Expression): void {
    const { from, to } = step.span
    if (step.script.text(from) !== '&' || !step.script.matches(to - 2, '.', 'step')) return
    const install = this.values.resolve(within(step, { from: from + 1, to: to - 2 }))
    const call = install.script.asCall(install.span)
    if (call?.name === 'addInstallArtifact' && call.args[0]) this.addArtifact(within(install, call.args[0]))
  }

  private addArtifact(artifact: Expression): void {
    const value = this.values.resolve(artifact)
    const call = value.script.asCall(value.span)
    if (call && OTHER_ARTIFACT_CALLS.has(call.name)) return
    const options = call && LIBRARY_CALLS.has(call.name) ? call.args[0] : undefined
    const name = options && this.values.string(this.values.field(within(value, options), 'name'))
    if (name === undefined) this.found.complete = false
    else if (!this.found.artifacts.includes(name)) this.found.artifacts.push(name)
  }
}
