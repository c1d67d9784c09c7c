import { setVerbosity, systemCode, type Verbosity, ZpmError } from '../core/index.js'
import { isBuildCommand } from './build-arguments.js'

/** The flags that every command takes, as its help shows them. */
export const GLOBAL_FLAGS = {
  '-C <folder>': 'Run as if started in this folder',
  '-q, --quiet': 'Print only results, warnings and errors',
  '-v, --verbose': 'Print each request, and each program that is started',
  '--zig <version or path>': 'Use this Zig, for this command only',
}

export const ALIASES = new Map(
  Object.entries({ i: 'install', rm: 'remove', up: 'update', ls: 'tree', b: 'build', r: 'run', t: 'test' }),
)

/** For the second word, as in `zpm tool ls`. */
export const TOPIC_ALIASES = new Map(Object.entries({ ls: 'list', rm: 'uninstall', i: 'install', up: 'upgrade' }))

const LEVELS = new Map<string, Verbosity>([
  ['-q', 'quiet'],
  ['--quiet', 'quiet'],
  ['-v', 'verbose'],
  ['--verbose', 'verbose'],
])

function enter(folder: string | undefined): void {
  try {
    process.chdir(folder ?? '')
  } catch (cause) {
    if (systemCode(cause) === undefined) throw cause
    const problem = folder ? `-C cannot enter ${folder} (${systemCode(cause)})` : '-C needs a folder'
    throw new ZpmError('USAGE', problem, { hint: 'Name a folder that exists, as in `zpm -C app build`', cause })
  }
  if (process.env.PWD !== undefined) process.env.PWD = process.cwd()
}

/** The flag is ZPM_ZIG under another name, so whatever reads or watches that variable serves both. */
function nameCompiler(name: string): void {
  if (name === '' || name.startsWith('-'))
    throw new ZpmError('USAGE', '--zig needs a version or a path', { hint: 'Name one, as in `zpm build --zig 0.15`' })
  process.env.ZPM_ZIG = name
}

/**
 * Acts on the global flags, and returns the other words with an alias spelled out. The flags may also follow the command,
 * but not after `--`, nor where the words are Zig's: `zig build` has its own `--verbose`.
 */
export function applyGlobalFlags(argv: readonly string[]): readonly string[] {
  // Alone, `-v` has always printed the version.
  if (argv.length === 1 && argv[0] === '-v') return argv
  const words: string[] = []
  for (let at = 0; at < argv.length; at++) {
    const [word, command] = [argv[at] as string, words[0]]
    if (word === '--' || command === 'zig' || command === '__complete') return [...words, ...argv.slice(at)]
    const level = word === '--verbose' && isBuildCommand(command ?? '') ? undefined : LEVELS.get(word)
    if (level) setVerbosity(level)
    else if (word === '-C') enter(argv[++at])
    else if (word === '--zig') nameCompiler(argv[++at] ?? '')
    else if (word.startsWith('--zig=')) nameCompiler(word.slice('--zig='.length))
    else words.push(command === undefined ? (ALIASES.get(word) ?? word) : word)
  }
  return words
}
