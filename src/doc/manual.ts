import { type Api, type ApiModule, type ApiSubject, readApi } from '../api/index.js'
import { exportsOf, importedModules, isInternal, namedLike } from '../build-script/index.js'
import { fileReader } from '../core/index.js'
import type { Context } from '../project/index.js'
import { type CheckSubject, libraryFolderOf } from '../toolchain/index.js'
import type { Declaration } from './page.js'
import { declarationAt, pathOfValue, type Reach, reachInto } from './zig-names.js'

/** Packages may re-export each other in a circle. */
const MOST_HOPS = 8

const awaitsCompiler = ({ kind, signature, errors, members }: Declaration): boolean =>
  kind === 'fn' ? errors === null && signature.includes('!') : kind === 'type' && members.length === 0

/** The Zig names of one package, or of `std`. */
export class Manual {
  readonly folder: string

  /** `preferred` names the module that is asked first. */
  constructor(
    private readonly context: Context,
    private readonly subject: ApiSubject,
    private readonly preferred: string,
  ) {
    this.folder = 'zigLibrary' in subject ? subject.zigLibrary : subject.folder
  }

  static async ofStd(context: Context): Promise<Manual> {
    const compiler = await (await context.compiler.settled()).obtain()
    return new Manual(context, { zigLibrary: libraryFolderOf(compiler, context.cwd, context.env) }, 'std')
  }

  /** From the source alone. With `only`, just the way to that path and its members. */
  read(only?: string): Promise<Api> {
    return readApi(this.context, this.subject, { only })
  }

  /** The preferred one first, and those for the package's own tests and programs only if it has no others. */
  modulesFor({ modules }: Api): ApiModule[] {
    const exported = 'zigLibrary' in this.subject ? [] : exportsOf(this.folder).modules
    const internal = exported.filter(isInternal).map(({ name }) => name)
    const first = namedLike(modules, this.preferred)
    const others = modules.filter((module) => module !== first && !internal.includes(module.name))
    return first ? [first, ...others] : others.length > 0 ? others : modules
  }

  /** The source answers at once. A compiler is asked only for what it alone can tell, and only if it is at hand. */
  async find(words: readonly string[], hops = 0): Promise<Declaration | undefined> {
    const written = await this.findIn((only) => this.read(only), words, hops)
    if ('zigLibrary' in this.subject || (written && !awaitsCompiler(written))) return written
    if ((await this.read('')).modules.length === 0) return undefined
    const compiler = await this.context.compiler.settledIfAtHand()
    if (!compiler?.compiler) return written
    const api = await readApi(this.context, this.subject, { compiler })
    const compiled = await this.findIn(async () => api, words, hops)
    return compiled && written ? { ...compiled, name: written.name } : (compiled ?? written)
  }

  /** How far the name leads in each module. All of a package is read, and of `std` only the way there. */
  async reaches(words: readonly string[]): Promise<Reach[]> {
    const api = await this.read('zigLibrary' in this.subject ? words.join('.') : undefined)
    return api.modules.flatMap((module) => reachInto(module, words[0] === module.name ? words.slice(1) : words) ?? [])
  }

  /** The first word may also be the name of a module. */
  private async findIn(
    read: (only: string) => Promise<Api>,
    words: readonly string[],
    hops: number,
  ): Promise<Declaration | undefined> {
    const api = await read(words.join('.'))
    const [first, ...others] = this.modulesFor(api).map((module) => reachInto(module, words))
    const inner = words.slice(1)
    const isModule = ({ name }: ApiModule): boolean => name === words[0]
    const named = api.modules.some(isModule) ? (await read(inner.join('.'))).modules.find(isModule) : undefined
    for (const reach of [first, named && reachInto(named, inner), ...others]) {
      const found = reach && ((await this.beyond(reach, hops)) ?? declarationAt(reach, this.folder))
      if (found) return found
    }
    return undefined
  }

  /** Follows a name that is re-exported from `std`, from a dependency, or from an instance of a generic type. */
  private async beyond(reach: Reach, hops: number): Promise<Declaration | undefined> {
    const { module, item, rest } = reach
    if (hops >= MOST_HOPS) return undefined
    const aliased = pathOfValue(reach)
    const beside = aliased && (await this.read(aliased.join('.'))).modules.find(({ name }) => name === module.name)
    const reached = beside && reachInto(beside, aliased)
    const target = reached && declarationAt(reached, this.folder)
    // In another file, the first word may mean something else.
    if (target?.kind === 'fn' && reached?.item.file === item.file) return target
    if (item.external === undefined || 'zigLibrary' in this.subject) return undefined
    const [importName = '', ...words] = item.external.split('.')
    const manual = importName === 'std' ? await Manual.ofStd(this.context) : this.imported(this.subject, importName)
    return manual?.find([...words, ...rest], hops + 1)
  }

  private imported({ folder, dependencies }: CheckSubject, name: string): Manual | undefined {
    const found = importedModules(fileReader(folder)).find(({ importName }) => importName === name)
    const subject = dependencies.get(found?.key ?? name)
    return subject && new Manual(this.context, subject, found?.module ?? name)
  }
}
