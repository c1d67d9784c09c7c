import fs from 'node:fs'
import path from 'node:path'
import { editDistance, readIfPresent } from '../../core/index.js'

/** An error in the project's own code about a name that a container lacks. It captures both, in either order. */
const NO_MEMBER = /^[^:]+:\d+: .*'(?<container>[\w.]+)[^']*' has no member named '(?<name>\w+)'$/
const NO_FIELD = /^[^:]+:\d+: no field (or member function )?named '(?<name>\w+)' in [a-z ]*'(?<container>[\w.]+)/
const DECLARED = /\bpub (?:inline |extern )?(?:fn|const|var) (\w+)|^ *(\w+): /gm
const SHORTEST_TELLING_NAME = 4

function declaredNames(source: string): string[] {
  return [...source.matchAll(DECLARED)].map(([, declaration, field]) => (declaration ?? field) as string)
}

/**
 * Whether `name` is one slip of the fingers from a declared name. Releases rename by case and underscores, and add and
 * drop variants such as `dupeZ` and `pipe2`, so those differences do not count.
 */
function isSlipOf(name: string, declared: readonly string[]): boolean {
  const plain = (word: string): string => word.toLowerCase().replace(/[_\d]/g, '')
  const wanted = plain(name)
  const others = declared.map(plain)
  if (wanted.length < SHORTEST_TELLING_NAME || others.includes(wanted)) return false
  const isVariant = (other: string): boolean => wanted.startsWith(other) || other.startsWith(wanted)
  return others.some((other) => !isVariant(other) && editDistance(wanted, other) === 1)
}

/** A name that has left one file of the library is often still somewhere in it. */
function mentions(std: string, name: string): boolean {
  const word = new RegExp(`\\b${name}\\b`)
  return fs
    .readdirSync(std, { recursive: true, encoding: 'utf8' })
    .some((file) => file.endsWith('.zig') && word.test(fs.readFileSync(path.join(std, file), 'latin1')))
}

/** Tells `std.debug.prnt` from a name that another Zig has. `error` is a finding's text. */
export function misspellsStd(error: string, libraryFolder: () => string): boolean {
  const { container, name } = (NO_MEMBER.exec(error) ?? NO_FIELD.exec(error))?.groups ?? {}
  if (container === undefined || name === undefined) return false
  const std = path.join(libraryFolder(), 'std')
  for (const parts = container.split('.'); parts.length > 0; parts.pop()) {
    const source = readIfPresent(`${path.join(std, ...parts)}.zig`)
    if (source) return isSlipOf(name, declaredNames(source.toString())) && !mentions(std, name)
  }
  return false
}
