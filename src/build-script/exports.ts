import { fileReader } from '../core/index.js'
import { Budget, type Call, Unsure } from './code.js'
import { Evaluator, type Expression, enter, type Invocation, packagePath, wholeFile, within } from './evaluate.js'
import { Script } from './script.js'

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

type ReadFile = (path: string) => Buffer | undefined

const MAX_FILES = 200
const LIBRARY_CALLS = new Set(['addLibrary', 'addStaticLibrary', 'addSharedLibrary'])
const OTHER_ARTIFACT_CALLS = new Set(['addExecutable', 'addTest', 'addObject'])

/** What a package offers its dependents, read from its build script without running it. Never throws. */
export function findExports(readFile: ReadFile): PackageExports {
  const finder = new ExportFinder(readFile)
  try {
    finder.run()
  } catch {
    finder.found.complete = false
  }
  return finder.found
}

/** Walks the functions that `build` reaches, since a helper meant for dependents exports nothing here. */
class ExportFinder {
  readonly found: PackageExports = {
    modules: [],
    artifacts: [],
    complete: true,
    takesTarget: false,
    takesOptimize: false,
  }
  private readonly budget = new Budget()
  private readonly scripts = new Map<string, Script | undefined>()
  private readonly values = new Evaluator((path) => this.load(path))
  private readonly declaredInFirstArm = new Set<string>()
  private readonly stack: Invocation[] = []

  constructor(private readonly readFile: ReadFile) {}

  run(): void {
    const script = this.load('build.zig')
    if (!script) return
    const build = script.topLevelFunction('build')
    const alias = script.tokens.findIndex((_, at) => script.matches(at, 'pub', 'const', 'build', '=')) + 2
    const entry = build
      ? enter(script, build, wholeFile(script), [])
      : this.values.invoke(wholeFile(script), {
          name: 'build',
          from: alias,
          to: alias + 1,
          receiver: undefined,
          args: [],
        })
    if (entry) this.walk(entry, true)
    else this.found.complete = false
  }

  private load(path: string): Script | undefined {
    if (this.scripts.has(path)) return this.scripts.get(path)
    if (this.scripts.size >= MAX_FILES) throw new Unsure('it imports too many files')
    this.scripts.set(path, undefined)
    const source = this.readFile(path)
    try {
      if (source) this.scripts.set(path, new Script(source, path, this.budget))
    } catch (error) {
      if (!(error instanceof Unsure)) throw error
      this.found.complete = false
    }
    if (!source && path !== 'build.zig') this.found.complete = false
    return this.scripts.get(path)
  }

  private walk(site: Invocation, alwaysEntered: boolean): void {
    if (this.stack.some(({ callee }) => callee === site.callee)) return
    this.stack.push(site)
    const { script, span } = site
    // `return b.modules.get(...)` skips only what an earlier call has declared.
    const firstReturn = script.returns(span).find((at) => !script.matches(at + 2, '.', 'modules', '.', 'get'))
    const certainUntil = firstReturn === undefined ? span.to : script.seek(firstReturn, ';', ',')
    for (const call of script.calls(span)) {
      if (script.functionAround(call.from) !== site.callee || call.name.startsWith('@')) continue
      const isReached = (at: number): boolean => alwaysEntered && at < certainUntil && !script.isInBranch(at, span)
      const certain = isReached(call.from) || this.completesBothArms(site, call, isReached)
      const helper = this.values.invoke(site, call)
      if (helper) this.walk(helper, certain)
      else if (!this.record(site, call, certain)) this.walkMethod(site, call)
    }
    this.stack.pop()
  }

  /** Whether the call declares, in an `else`, a module that the other arm declares too. */
  private completesBothArms(site: Expression, call: Call, isReached: (at: number) => boolean): boolean {
    const arm = call.name === 'addModule' ? site.script.armAround(call.from) : undefined
    if (!arm || !call.args[0] || !isReached(arm.condition)) return false
    const key = JSON.stringify([site.script.path, arm.condition, this.values.string(within(site, call.args[0]))])
    if (!arm.isElse) this.declaredInFirstArm.add(key)
    return arm.isElse && this.declaredInFirstArm.has(key)
  }

  /** Types are not tracked, so a method is found by its name, and nothing in it counts as certain. */
  private walkMethod(site: Expression, call: Call): void {
    if (!call.receiver || this.isBuilder(within(site, call.receiver))) return
    const args = [call.receiver, ...call.args]
    const methods = [...this.scripts.values()].flatMap((script) => {
      this.budget.spend(script?.functions.length)
      return (script?.functions ?? []).flatMap((each) =>
        script && each.name === call.name && each.parameters.length === args.length
          ? [enter(script, each, site, args)]
          : [],
      )
    })
    const [only] = methods
    if (only && methods.length === 1 && only.callee.name !== 'build') this.walk(only, false)
  }

  /** Returns whether the call is one of the build system's that declare something. */
  private record(site: Expression, call: Call, certain: boolean): boolean {
    if (!call.receiver) return false
    const args = call.args.map((span) => within(site, span))
    const [first, second] = args
    switch (call.name) {
      case 'addModule':
        // With a module as its second argument, this is how Zig 0.11 spelled `addImport`.
        if (!second || this.isBuilder(within(site, call.receiver))) this.addModule(first, second, certain)
        return true
      case 'put':
      case 'putNoClobber':
        if (site.script.text(call.receiver.to - 1) !== 'modules') return false
        if (!this.isBuilder(within(site, { from: call.from, to: call.receiver.to - 2 }))) return false
        this.addModule(args.at(-2), this.moduleOptions(args.at(-1)), certain)
        return true
      case 'installArtifact':
        if (first) this.addArtifact(first)
        return true
      case 'dependOn':
        if (first && /getInstallStep|install_tls|default_step/.test(site.script.slice(call.receiver))) {
          this.addInstallStep(first)
        }
        return true
      case 'standardTargetOptions':
      case 'standardTargetOptionsQueryOnly':
        this.found.takesTarget ||= certain
        return true
      case 'standardOptimizeOption':
        this.found.takesOptimize ||= certain && first !== undefined && this.declaresOptimize(first)
        return true
      case 'option':
        if (certain && first && this.values.string(second) === 'optimize') {
          const type = this.values.resolve(first)
          this.found.takesOptimize ||= /\b(Optimize)?Mode$|\bOptimize$/.test(type.script.slice(type.span))
        }
        return true
      default:
        return false
    }
  }

  /** With a preferred mode, Zig declares `-Drelease` in place of `-Doptimize`. */
  private declaresOptimize(options: Expression): boolean {
    const { script, span } = this.values.resolve(options)
    const open = script.literal(span)
    const preferred = open === undefined ? undefined : script.field(open, 'preferred_optimize_mode')
    return open !== undefined && (!preferred || script.slice(preferred) === 'null')
  }

  private isBuilder(expression: Expression): boolean {
    const { script, span } = this.values.resolve(expression)
    if (span.to - span.from > 1) return ['b', 'build', 'owner'].includes(script.text(span.to - 1))
    const declaration = script.lookup(span.from)
    if (declaration && this.stack[0]?.callee.parameters[0] === declaration) return true
    return declaration?.type !== undefined && /\bBuild(er)?$/.test(script.slice(declaration.type))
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
    this.budget.spend(modules.length)
    const index = modules.findIndex((each) => each.name === name)
    const earlier = modules[index]
    if (earlier && !certain) return
    const rootFile = this.sourcePath(this.values.field(options, 'root_source_file', 'source_file'))
    const module: ExportedModule = {
      name,
      ...(rootFile ? { rootFile } : {}),
      ...(certain ? {} : { conditional: true }),
    }
    modules[earlier ? index : modules.length] = module
  }

  private sourcePath(lazyPath: Expression | undefined): string | undefined {
    if (!lazyPath) return undefined
    const value = this.values.resolve(lazyPath)
    const call = value.script.asCall(value.span)
    const isOwn = call?.receiver && (call.name === 'relative' || this.isBuilder(within(value, call.receiver)))
    const argument = isOwn && ['path', 'relative'].includes(call.name) ? call.args[0] : undefined
    const relative = this.values.string(
      argument
        ? within(value, argument)
        : (this.values.field(value, 'path') ?? this.values.field(this.values.field(value, 'src_path'), 'sub_path')),
    )
    return relative === undefined ? undefined : packagePath('.', relative)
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

export function exportsOf(folder: string): PackageExports {
  return findExports(fileReader(folder))
}
