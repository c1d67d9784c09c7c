/**
 * Loads the bundles of `dist/`, with V8's code cache where the build made one for this very Node. That saves parsing and
 * compiling them at every start.
 */
import path from 'node:path'
import vm from 'node:vm'

export interface Require {
  (specifier: string): unknown
  resolve(specifier: string): string
}

export interface BundleHost {
  /** Undefined if there is no such file. */
  read(file: string): Buffer | undefined
  /** Loads and finds what is no bundle, such as Node's own modules. */
  other: Require
  /** The modules that are loaded, by their file. */
  loaded: Record<string, { exports: unknown } | undefined>
  /** For the build, which makes the code caches. */
  onCompiled?(file: string, script: vm.Script): void
}

export function notFound(specifier: string): Error {
  return Object.assign(new Error(`Cannot find module '${specifier}'`), { code: 'MODULE_NOT_FOUND' })
}

/** V8 refuses the cache of another version, but does not look at the platform. */
export function codeCacheFile(bundle: string): string {
  return `${bundle}.${process.version}-${process.platform}-${process.arch}.cache`
}

export function compileBundle(source: Buffer, file: string, cachedData?: Buffer): vm.Script {
  const wrapped = `(function(exports,require,module,__filename,__dirname){${source}\n})`
  return new vm.Script(wrapped, { filename: file, cachedData })
}

/** The `require` of a bundle in `folder`. */
export function bundleRequire(folder: string, host: BundleHost): Require {
  const isFile = (specifier: string): boolean => specifier.startsWith('.') || path.isAbsolute(specifier)
  const resolve = (specifier: string): string =>
    isFile(specifier) ? path.resolve(folder, specifier) : host.other.resolve(specifier)
  const load = (file: string): unknown => {
    const known = host.loaded[file]
    if (known) return known.exports
    const source = host.read(file)
    if (source === undefined) throw notFound(file)
    if (file.endsWith('.json')) return JSON.parse(source.toString())
    const module = { exports: {} }
    host.loaded[file] = module
    const script = compileBundle(source, file, host.read(codeCacheFile(file)))
    host.onCompiled?.(file, script)
    script.runInThisContext().call(module.exports, module.exports, required, module, file, folder)
    return module.exports
  }
  const required: Require = Object.assign(
    (specifier: string) => (isFile(specifier) ? load(resolve(specifier)) : host.other(specifier)),
    { resolve },
  )
  return required
}
