import path from 'node:path'
import { type Environment, ZpmError } from '../core/index.js'
import type { Compiler } from './compiler.js'
import { embeddedCompiler } from './embedded.js'
import { compilerAt } from './probe.js'

export function chooseCompiler(cwd: string, env: Environment): Compiler {
  const compiler = env.ZPM_ZIG ? compilerAt(path.resolve(cwd, env.ZPM_ZIG), cwd, env) : embeddedCompiler()
  if (compiler) return compiler
  throw new ZpmError('COMPILER_UNAVAILABLE', 'The embedded Zig compiler is not installed', {
    hint: 'Install zpm with its optional dependencies, or set ZPM_ZIG to the path of a zig executable',
  })
}
