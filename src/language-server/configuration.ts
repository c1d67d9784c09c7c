/**
 * ZLS takes each option from the last of zls.json, `initializationOptions` and the editor's settings that has it. zpm names
 * the compiler in the second, and takes it out of the third, where VS Code's extension always puts its own.
 */

/** The options with which ZLS finds the compiler. To ZLS, an empty one means "ask the compiler". */
export interface CompilerOptions {
  zig_exe_path: string
  zig_lib_path: string
  build_runner_path?: string
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

export function withOptions(given: unknown, options: CompilerOptions): object {
  return { ...(isObject(given) && given), ...options }
}

/** ZLS reads its settings both from the top and from under `zls`. */
export function withoutOptions(settings: unknown, options: CompilerOptions): unknown {
  if (!isObject(settings)) return settings
  const kept = Object.entries(settings).filter(([name]) => !Object.hasOwn(options, name))
  return Object.fromEntries(
    kept.map(([name, value]) => [name, name === 'zls' ? withoutOptions(value, options) : value]),
  )
}
