/** A `require` for the files of `dist/` that reads each from the executable when it is first asked for. */
import nodeModule from 'node:module'
import path from 'node:path'
import { executableAsset } from '../../core/index.js'
import { type BundleHost, bundleRequire, notFound, type Require } from '../bundle-loader.js'

function read(file: string): Buffer | undefined {
  try {
    return executableAsset(path.relative(process.execPath, file).replaceAll(path.sep, '/'))
  } catch {
    return undefined
  }
}

/** It finds no package by name, so a `node_modules` that happens to lie above the executable is never used. */
function refuse(specifier: string): never {
  throw notFound(specifier)
}

function builtIn(specifier: string): unknown {
  if (specifier === 'node:module') return Object.create(nodeModule, { createRequire: { value: requireFrom } })
  return process.getBuiltinModule(specifier) ?? refuse(specifier)
}

const host: BundleHost = { read, other: Object.assign(builtIn, { resolve: refuse }), loaded: {} }

export function requireFrom(parent: string): Require {
  return bundleRequire(path.dirname(parent), host)
}
