const FLAGS = ['wasm-dynamic-tiering', 'wasm-tier-up', 'wasm-lazy-compilation']
/** V8 complains on stderr of a flag that it does not know. These are the versions seen to have all three on. */
const KNOWN_V8 = /^1[1-3]\./

/** scripts/build.mjs sets this in the zpm program alone. The library runs in its caller's process, and sets no flag. */
declare const OWNS_PROCESS: true | undefined

let isCompiled = false

/**
 * Wraps the call that hands undici a connection, since the first makes it compile its HTTP parser. That is one large
 * WebAssembly function, which V8 would optimize after a few replies, for more CPU time than all the parsing takes.
 * The flags are put back at once: the xz decoder needs optimizing, and Node's code cache holds only under its own flags.
 */
export function withUnoptimizedParser(connected: () => void): void {
  // Node 21, and 22 before 22.3, have no getBuiltinModule.
  const canSetFlags = KNOWN_V8.test(process.versions.v8) && typeof process.getBuiltinModule === 'function'
  if (typeof OWNS_PROCESS === 'undefined' || isCompiled || !canSetFlags) {
    connected()
    return
  }
  const v8 = process.getBuiltinModule('node:v8')
  isCompiled = true
  for (const flag of FLAGS) v8.setFlagsFromString(`--no-${flag}`)
  try {
    connected()
  } finally {
    for (const flag of FLAGS) v8.setFlagsFromString(`--${flag}`)
  }
}
