/** A `require` for the files of `dist/` that reads each from the executable when it is first asked for. */
import nodeModule from 'node:module'
import path from 'node:path'
import vm from 'node:vm'
import { executableAsset } from '../../core/index.js'

interface Require {
  (specifier: string): unknown
  resolve(specifier: string): string
}

const loaded = new Map<string, { exports: unknown }>()

const notFound = (specifier: string): Error =>
  Object.assign(new Error(`Cannot find module '${specifier}'`), { code: 'MODULE_NOT_FOUND' })

function sourceOf(file: string): string {
  try {
    return executableAsset(path.relative(process.execPath, file).replaceAll(path.sep, '/')).toString()
  } catch {
    throw notFound(file)
  }
}

function load(file: string): unknown {
  const known = loaded.get(file)
  if (known) return known.exports
  const source = sourceOf(file)
  const module = { exports: file.endsWith('.json') ? JSON.parse(source) : {} }
  loaded.set(file, module)
  if (!file.endsWith('.json')) {
    const parameters = ['exports', 'require', 'module', '__filename', '__dirname']
    const run = vm.compileFunction(source, parameters, { filename: file })
    run.call(module.exports, module.exports, requireFrom(file), module, file, path.dirname(file))
  }
  return module.exports
}

/** It finds no package by name, so a `node_modules` that happens to lie above the executable is never used. */
export function requireFrom(parent: string): Require {
  const resolve = (specifier: string): string => {
    if (!specifier.startsWith('.') && !path.isAbsolute(specifier)) throw notFound(specifier)
    return path.resolve(path.dirname(parent), specifier)
  }
  const required = (specifier: string): unknown => {
    if (specifier === 'node:module') return Object.create(nodeModule, { createRequire: { value: requireFrom } })
    return process.getBuiltinModule(specifier) ?? load(resolve(specifier))
  }
  return Object.assign(required, { resolve })
}
