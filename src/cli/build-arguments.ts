/** The words that each command puts before the user's, for the compiler. */
export const BUILD_COMMANDS = { build: ['build'], run: ['build', 'run'], test: ['build', 'test'] }

export const INSTALL_SWITCHES = ['--locked', '--offline', '--all']
const OWN_SWITCHES = [...INSTALL_SWITCHES, '--no-auto-import']

export interface InstallSwitches {
  locked: boolean
  offline: boolean
  all: boolean
}

/** For the calls that skip oclif. */
export function installSwitchesIn(own: readonly string[]): InstallSwitches {
  return { locked: own.includes('--locked'), offline: own.includes('--offline'), all: own.includes('--all') }
}

/** Separates zpm's flags from the compiler's. Everything from `--` on is the program's. */
export function splitBuildArguments(argv: readonly string[]): { own: string[]; passed: string[] } {
  const own: string[] = []
  const passed: string[] = []
  for (let index = 0; index < argv.length; index++) {
    const word = argv[index] as string
    if (word === '--') return { own, passed: [...passed, ...argv.slice(index)] }
    if (word === '--link-mode') own.push(...argv.slice(index, ++index + 1))
    else (OWN_SWITCHES.includes(word) || word.startsWith('--link-mode=') ? own : passed).push(word)
  }
  return { own, passed }
}

/** Where a flag of Zig's that takes a value stands among the arguments, or -1. */
function indexOfFlag(passed: readonly string[], flag: string): number {
  const flags = passed.includes('--') ? passed.slice(0, passed.indexOf('--')) : passed
  return flags.slice(0, -1).indexOf(flag)
}

/** `--build-file` makes Zig build another project than the working folder's. */
export function buildFileOf(passed: readonly string[]): string | undefined {
  const at = indexOfFlag(passed, '--build-file')
  return at < 0 ? undefined : passed[at + 1]
}

/** The flag would beat the variable through which older compilers find their packages, so it becomes that variable. */
export function takeGlobalCacheFlag(passed: readonly string[]): { passed: readonly string[]; globalCache?: string } {
  const at = indexOfFlag(passed, '--global-cache-dir')
  return at < 0 ? { passed } : { passed: passed.toSpliced(at, 2), globalCache: passed[at + 1] }
}
