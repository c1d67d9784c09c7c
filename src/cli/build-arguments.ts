import { beforeSeparator } from '../core/index.js'
import { BUILD_FLAGS, declaredFlag, takesValue } from './flags.js'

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
   * The values of Zig's `--global-cache-dir` and `--cache-dir`. They are taken out of `passed`, because they would
   * override the variables of `packageLookup`.
   */
  globalCache?: string
  localCache?: string
  /** The values of Zig's `--pkg-dir` and `--system`. They are taken out of `passed`: see `packageArguments`. */
  packageFolder?: string
  system?: string
  /** Whether Zig's `--fork` is given. */
  hasForks: boolean
}

/** Takes every use of a flag of Zig's out of `passed`. Returns the last value, which is the one that Zig would take. */
function takeFlag(passed: string[], flag: string): string | undefined {
  const at = beforeSeparator(passed).slice(0, -1).indexOf(flag)
  if (at < 0) return undefined
  const [, value] = passed.splice(at, 2)
  return takeFlag(passed, flag) ?? value
}

/** Whether these arguments change which project is built or where its packages are. No stamp speaks for such a build. */
export function movesPackages(split: BuildArguments): boolean {
  const { buildFile, globalCache, localCache, packageFolder, system, hasForks } = split
  return hasForks || (buildFile ?? globalCache ?? localCache ?? packageFolder ?? system) !== undefined
}

/** `--pkg-dir` and `--system` for the compiler. Only the project's `tree` holds the locked graph, so it replaces both folders. */
export function packageArguments({ packageFolder, system }: BuildArguments, tree: string | undefined): string[] {
  return [
    ...(packageFolder === undefined || tree !== undefined ? [] : ['--pkg-dir', packageFolder]),
    ...(system === undefined ? [] : ['--system', tree ?? system]),
  ]
}

export function splitBuildArguments(argv: readonly string[]): BuildArguments {
  const own: string[] = []
  const passed: string[] = []
  const words = beforeSeparator(argv)
  for (let index = 0; index < words.length; index++) {
    const word = words[index] as string
    const flag = declaredFlag(BUILD_FLAGS, word)
    if (takesValue(flag)) own.push(...words.slice(index, ++index + 1))
    else if (flag || takesValue(declaredFlag(BUILD_FLAGS, word.replace(/=.*/s, '')))) own.push(word)
    else passed.push(word)
  }
  passed.push(...argv.slice(words.length))
  const globalCache = takeFlag(passed, '--global-cache-dir')
  const localCache = takeFlag(passed, '--cache-dir')
  const packageFolder = takeFlag(passed, '--pkg-dir')
  const system = takeFlag(passed, '--system')
  const buildFile = takeFlag([...passed], '--build-file')
  const hasForks = beforeSeparator(passed).some((word) => /^--fork(=|$)/.test(word))
  return { own, passed, buildFile, globalCache, localCache, packageFolder, system, hasForks }
}
