import { ZpmError } from '../core/index.js'
import { MANIFEST_FILE, type Manifest, setField, ZonEnum, type ZonValue } from '../manifest/index.js'
import { isRange } from '../resolver/index.js'

/** The key of an override or a patch. */
export interface PackageKey {
  /** `name`, or `name@range` for only those versions. */
  key: string
  name: string
  range: string | undefined
}

/** One entry of `.zpm.overrides`. */
export interface DeclaredOverride extends PackageKey {
  spec: string
}

/** One entry of `.zpm.patches`. */
export interface DeclaredPatch extends PackageKey {
  file: string
}

/** One entry of `.zpm.declared_licenses`. */
export interface DeclaredLicense extends PackageKey {
  expression: string
}

/** The fields of a manifest's `.zpm` that describe the project. Its other fields are settings. */
export interface ZpmFields {
  /** The compiler pin. */
  zig: string | undefined
  overrides: DeclaredOverride[]
  patches: DeclaredPatch[]
  /** Undefined where auto-imports are off. */
  auto_imports: string[] | undefined
  collisions: 'last' | 'refuse'
  /** Patterns for the members' folders. Undefined unless the project is the root of a workspace. */
  workspace: string[] | undefined
  /** False for a project that must not go to a registry. */
  publish: boolean
  /** SPDX expressions. Undefined where any licence will do. */
  allowed_licenses: string[] | undefined
  declared_licenses: DeclaredLicense[]
  ignored_advisories: string[]
  scope: string | undefined
  description: string | undefined
}

interface FieldSchema<T> {
  absent: T
  /** Undefined for a value of the wrong shape. */
  read(value: ZonValue): T | undefined
  /** Completes ".zpm.field must …". */
  must: string
  hint: string
}

const TEXT: FieldSchema<string | undefined> = {
  absent: undefined,
  read: (value) => (typeof value === 'string' ? value : undefined),
  must: 'be a string',
  hint: 'Put it in quotes',
}

/** Undefined if what follows the `@` is no range. */
export function splitKey(key: string): PackageKey | undefined {
  const at = key.indexOf('@', 1)
  const [name, range] = at < 0 ? [key, undefined] : [key.slice(0, at), key.slice(at + 1)]
  return isRange(range ?? '*') ? { key, name, range } : undefined
}

/** Reads a struct that gives each package key a string. */
function byPackage<T>(entryOf: (key: PackageKey, text: string) => T): (value: ZonValue) => T[] | undefined {
  const readEntry = ([written, text]: [string, ZonValue]): T | undefined => {
    const key = splitKey(written)
    return key && typeof text === 'string' ? entryOf(key, text) : undefined
  }
  return (value) => {
    const entries = value instanceof Map ? [...value].map(readEntry) : undefined
    return entries?.every((entry) => entry !== undefined) ? entries : undefined
  }
}

function readTexts(value: ZonValue): string[] | undefined {
  // ZON writes an empty list and an empty struct alike.
  const items = value instanceof Map && value.size === 0 ? [] : value
  return Array.isArray(items) && items.every((item) => typeof item === 'string') ? [...new Set(items)] : undefined
}

/** Whether a pattern stays below the root, and means the same on every system. */
export function isMemberPattern(pattern: string): boolean {
  return !/^!?($|\/|[a-z]:)|(^!?|\/)\.\.(\/|$)|[\\\p{Cc}]/iu.test(pattern)
}

const SCHEMA: { [Field in keyof ZpmFields]: FieldSchema<ZpmFields[Field]> } = {
  zig: {
    absent: undefined,
    read: (value) =>
      typeof value === 'string' && /^\d+\.\d+\.\d+(-dev\.\d+\+[0-9a-f]+)?$/.test(value) ? value : undefined,
    must: 'be one exact version, such as "0.16.0"',
    hint: 'Set it with `zpm toolchain pin <version>`',
  },
  overrides: {
    absent: [],
    read: byPackage((key, spec) => ({ ...key, spec })),
    must: 'give each package name a spec',
    hint: 'Write it as .overrides = .{ .vec = "vec@1.1.0", .@"log@1" = "../log" }',
  },
  patches: {
    absent: [],
    read: byPackage((key, file) => ({ ...key, file })),
    must: 'give each package name the path of a file',
    hint: 'Write it as .patches = .{ .vec = "patches/vec.patch", .@"log@1" = "patches/log.patch" }',
  },
  auto_imports: {
    absent: undefined,
    read: readTexts,
    must: 'be a list of strings',
    hint: 'Write it as .auto_imports = .{ "std:usual", "foo.Parser" }',
  },
  collisions: {
    absent: 'last',
    read(value) {
      const name = value instanceof ZonEnum ? value.name : value
      return name === 'last' || name === 'refuse' ? name : undefined
    },
    must: 'be .last or .refuse',
    hint: 'Correct it, or remove it',
  },
  workspace: {
    absent: undefined,
    read(value) {
      const patterns = readTexts(value)
      return patterns?.every(isMemberPattern) ? patterns : undefined
    },
    must: 'list folders below the project, with / between their names',
    hint: 'Write it as .workspace = .{ "libs/*", "examples/*" }',
  },
  publish: {
    absent: true,
    read: (value) => (typeof value === 'boolean' ? value : undefined),
    must: 'be true or false',
    hint: 'Write it as .publish = false',
  },
  allowed_licenses: {
    absent: undefined,
    read: readTexts,
    must: 'be a list of strings',
    hint: 'Write it as .allowed_licenses = .{ "MIT", "Apache-2.0" }',
  },
  declared_licenses: {
    absent: [],
    read: byPackage((key, expression) => ({ ...key, expression })),
    must: 'give each package name an SPDX expression',
    hint: 'Write it as .declared_licenses = .{ .zstd = "BSD-3-Clause OR GPL-2.0-only" }',
  },
  ignored_advisories: {
    absent: [],
    read: readTexts,
    must: 'be a list of strings',
    hint: 'Write it as .ignored_advisories = .{ "CVE-2022-37434" }',
  },
  scope: TEXT,
  description: TEXT,
}

export function isZpmField(name: string): name is keyof ZpmFields {
  return Object.hasOwn(SCHEMA, name)
}

/** A field is judged only when it is read, so a mistake in one does not stop commands that never use it. */
export function zpmField<Field extends keyof ZpmFields>(
  manifest: Manifest | undefined,
  field: Field,
): ZpmFields[Field] {
  const { absent, read, must, hint } = SCHEMA[field]
  const written = manifest?.zpm.get(field)
  // Released versions took `null` for a default in these two.
  if (written === undefined || (written === null && (field === 'overrides' || field === 'collisions'))) return absent
  const value = read(written)
  if (value === undefined) throw new ZpmError('MANIFEST_INVALID', `.zpm.${field} must ${must}`, { hint })
  return value
}

/** The manifest with a field of `.zpm`, or one entry of such a field, set to `value`. */
export function setZpmField(manifest: Buffer, field: [keyof ZpmFields, entry?: string], value: ZonValue): Buffer {
  return setField(manifest, ['zpm', ...field.filter((part) => part !== undefined)], value, MANIFEST_FILE)
}
