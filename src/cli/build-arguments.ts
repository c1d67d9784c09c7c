import { BUILD_FLAGS, beforeSeparator, declaredFlag } from './flags.js'

/** The compiler's arguments for each command, which go before the user's. */
export const BUILD_COMMANDS = { build: ['build'], run: ['build', 'run'], test: ['build', 'test'] }

export function isBuildCommand(word: string): word is keyof typeof BUILD_COMMANDS {
  return Object.hasOwn(BUILD_COMMANDS, word)
}

export interface BuildArguments {
  /** zpm's flags, with their values. */
  own: string[]
  /** For the compiler. This includes `--` and all after it, which the compiler gives to the program. */
  passed: string[]
  /** The value of Zig's `--build-file`, which makes it build another project than the working folder's. */
  buildFile?: string
  /**
   * The value of Zig's `--global-cache-dir`. It is taken out of `passed`, because it would override the variable through
   * which older compilers find their packages.
   */
  globalCache?: string
}

/** Where a flag of Zig's that takes a value stands among the arguments, or -1. */
function indexOfFlag(passed: readonly string[], flag: string): number {
  return beforeSeparator(passed).slice(0, -1).indexOf(flag)
}

export function splitBuildArguments(argv: readonly string[]): BuildArguments {
  const own: string[] = []
  const passed: string[] = []
  const words = beforeSeparator(argv)
  for (let index = 0; index < words.length; index++) {
    const word = words[index] as string
    const flag = declaredFlag(BUILD_FLAGS, word)
    if (flag?.options) own.push(...words.slice(index, ++index + 1))
    else if (flag || declaredFlag(BUILD_FLAGS, word.replace(/=.*/s, ''))?.options) own.push(word)
    else passed.push(word)
  }
  passed.push(...argv.slice(words.length))
  const cacheAt = indexOfFlag(passed, '--global-cache-dir')
  const globalCache = cacheAt < 0 ? undefined : passed.splice(cacheAt, 2)[1]
  const fileAt = indexOfFlag(passed, '--build-file')
  return { own, passed, globalCache, buildFile: fileAt < 0 ? undefined : passed[fileAt + 1] }
}
