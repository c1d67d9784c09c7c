import { createRequire } from 'node:module'
import path from 'node:path'
import { statIfPresent } from '../core/index.js'
import type { Compiler } from './compiler.js'

export const EMBEDDED_VERSION = '0.16.0'
export const EXECUTABLE_NAME = process.platform === 'win32' ? 'zig.exe' : 'zig'

function packageFolder(name: string): string | undefined {
  try {
    return path.dirname(createRequire(import.meta.url).resolve(`@zigc/${name}/package.json`))
  } catch {
    return undefined
  }
}

/** The compiler that npm installed with zpm. Undefined if optional packages were left out, or none fits this system. */
export function embeddedCompiler(): Compiler | undefined {
  const binaries = packageFolder(`${process.platform}-${process.arch}`)
  const libraryFolder = packageFolder('lib')
  if (binaries === undefined || libraryFolder === undefined) return undefined
  const executable = path.join(binaries, 'bin', EXECUTABLE_NAME)
  return statIfPresent(executable) ? { executable, version: EMBEDDED_VERSION, libraryFolder } : undefined
}
