import { DEFAULT_LIMITS, type Limits, type SourceLocation, ZpmError } from '../core/index.js'
import {
  canonicalVersion,
  formatFingerprint,
  isFingerprintOf,
  MAX_PACKAGE_NAME_BYTES,
  newFingerprint,
  packageNameFrom,
} from './identity.js'
import { formatIdentifier, formatString } from './strings.js'
import { type Container, type ContainerEntry, DEEPEST_NESTING, isContainer, type Node, parseSyntax } from './syntax.js'
import { evaluate, type ZonStruct } from './values.js'
import { excerpt, locate, type ZonFile } from './zon-file.js'

export const MANIFEST_FILE = 'build.zig.zon'

export interface Manifest {
  /** If `nameIsString`, this can be any text: check it with `isPackageName` before it goes into a path. */
  name: string
  /** The name is a string, as in Zig 0.13 and older. */
  nameIsString: boolean
  /** In the form that Zig puts into the package's hash. */
  version: string
  fingerprint?: bigint
  minimumZigVersion?: string
  /** A name in Mach's index of compilers. Zig itself ignores the field. */
  machZigVersion?: string
  /** As written, with repeated fields merged. */
  paths?: string[]
  dependencies: Map<string, Dependency>
  zpm: ZonStruct
}

export interface Dependency {
  url?: string
  hash?: string
  path?: string
  lazy: boolean
  /** The entry's `.zpm`. */
  spec?: string
  /** Absent for an entry that is in no file yet. */
  readonly location?: SourceLocation
}

/** For a file that was already read under the user's limits. */
export const WIDEST_LIMITS: Limits = {
  ...DEFAULT_LIMITS,
  max_manifest_bytes: Number.POSITIVE_INFINITY,
  max_nesting: DEEPEST_NESTING,
}
const MAX_VERSION_BYTES = 32

/** Reads the manifest of any Zig from 0.11 on. Neither the fingerprint nor the hashes are validated. */
export function readManifest(source: Buffer, file: string, limits: Limits = DEFAULT_LIMITS): Manifest {
  const input = { bytes: source, file }
  const root = struct(input, parseSyntax(input, 'manifest', limits), 'The manifest', '.{ .name = .app, … }')
  const required = (name: string, example: string): Node => {
    const node = field(root, name)
    if (node) return node
    throw invalidManifest(input, root, `The manifest has no .${name}`, `Add \`.${name} = ${example},\``)
  }
  const name = required('name', '.my_package')
  const nameIsString = name.kind === 'string'
  const manifest: Manifest = {
    name: nameIsString ? text(input, name, 'name') : enumName(input, name),
    nameIsString,
    version: version(input, required('version', '"0.1.0"'), nameIsString),
    dependencies: new Map(),
    zpm: new Map(),
  }
  for (const { name: key, value } of root.entries) {
    if (key === 'fingerprint') manifest.fingerprint = fingerprint(input, value, manifest.name)
    else if (key === 'minimum_zig_version') manifest.minimumZigVersion = minimumZig(input, value, nameIsString)
    else if (key === 'mach_zig_version' && value.kind === 'string') manifest.machZigVersion = text(input, value, key)
    else if (key === 'paths') manifest.paths = appendPaths(input, value, manifest.paths ?? [])
    else if (key === 'zpm') {
      manifest.zpm = evaluate(input, struct(input, value, '.zpm', '.{ .zig = "0.16.0" }'), 'manifest') as ZonStruct
    } else if (key === 'dependencies') {
      for (const entry of struct(input, value, '.dependencies', '.{ .name = .{ .url = "…" } }').entries) {
        manifest.dependencies.set(entry.name ?? '', dependency(input, entry))
      }
    }
  }
  return manifest
}

/** Throws if the manifest has a fingerprint that Zig would refuse. */
export function checkFingerprint(source: Buffer, manifest: Manifest, file: string): void {
  const { name, fingerprint: found } = manifest
  if (found === undefined || isFingerprintOf(name, found)) return
  const root = parseSyntax({ bytes: source, file }, 'manifest', WIDEST_LIMITS)
  const node = (isContainer(root) && field(root, 'fingerprint')) || root
  const message = `The fingerprint ${formatFingerprint(found)} is not valid for the name ${formatIdentifier(name)}`
  throw new ZpmError('FINGERPRINT_INVALID', message, {
    hint: `For a new, renamed or forked package, use \`.fingerprint = ${formatFingerprint(newFingerprint(name))},\``,
    location: locate(source, node.start, file),
  })
}

function invalidManifest(source: ZonFile, at: { start: number }, message: string, hint: string): ZpmError {
  return new ZpmError('MANIFEST_INVALID', message, { hint, location: locate(source.bytes, at.start, source.file) })
}

function field(container: Container, name: string): Node | undefined {
  return container.entries.findLast((entry) => entry.name === name)?.value
}

function struct(source: ZonFile, node: Node, subject: string, example: string): Container {
  if (node.kind === 'struct') return node
  throw invalidManifest(source, node, `${subject} must be a struct`, `Write it as ${example}`)
}

function text(source: ZonFile, node: Node, name: string): string {
  if (node.kind !== 'string')
    throw invalidManifest(source, node, `Expected a string in .${name}`, 'Write "…", on one line')
  const value = evaluate(source, node, 'manifest')
  return value instanceof Uint8Array ? Buffer.from(value).toString() : String(value)
}

function enumName(source: ZonFile, node: Node): string {
  if (node.kind === 'enum' && !node.text.startsWith('@') && node.text.length <= MAX_PACKAGE_NAME_BYTES) return node.text
  const suggestion = node.kind === 'enum' ? packageNameFrom(node.text) : 'my_package'
  const message = `.name must be a bare enum literal of at most ${MAX_PACKAGE_NAME_BYTES} letters, digits and underscores`
  throw invalidManifest(source, node, message, `Write \`.name = .${suggestion},\``)
}

function semanticVersion(source: ZonFile, node: Node, name: string): string {
  const written = text(source, node, name)
  const canonical = canonicalVersion(written)
  if (canonical !== undefined) return canonical
  const message = `.${name} is ${formatString(excerpt(written))}, which is not a semantic version`
  throw invalidManifest(source, node, message, 'Write three numbers, like "1.2.0", with no `v` and no leading zeros')
}

/** The limit on length came with Zig 0.14, as did enum names. */
function version(source: ZonFile, node: Node, isOldForm: boolean): string {
  const canonical = semanticVersion(source, node, 'version')
  if (isOldForm || canonical.length <= MAX_VERSION_BYTES) return canonical
  throw invalidManifest(source, node, `.version is longer than ${MAX_VERSION_BYTES} bytes`, 'Shorten its suffix')
}

/** Zig 0.11 does not know the field, so in a manifest of the old form it may be any string. */
function minimumZig(source: ZonFile, node: Node, isOldForm: boolean): string {
  return (isOldForm ? text : semanticVersion)(source, node, 'minimum_zig_version')
}

function fingerprint(source: ZonFile, node: Node, name: string): bigint {
  const value = node.kind === 'number' ? evaluate(source, node, 'manifest') : undefined
  if (typeof value === 'bigint' && value >= 0n && value < 2n ** 64n) return value
  const hint = `For a new package, use \`.fingerprint = ${formatFingerprint(newFingerprint(name))},\``
  throw invalidManifest(source, node, '.fingerprint must be an unsigned 64-bit integer', hint)
}

function appendPaths(source: ZonFile, node: Node, paths: string[]): string[] {
  if (!isContainer(node) || node.entries[0]?.name !== undefined) {
    throw invalidManifest(source, node, '.paths must be a list of strings', 'Write it as .{ "build.zig", "src" }')
  }
  for (const entry of node.entries) paths.push(text(source, entry.value, 'paths'))
  return paths
}

function dependency(source: ZonFile, entry: ContainerEntry): Dependency {
  const subject = `The dependency ${excerpt(formatIdentifier(entry.name ?? ''))}`
  const start = entry.start
  const result: Dependency = {
    lazy: false,
    // Finding the line of every entry up front would take quadratic time.
    get location() {
      return locate(source.bytes, start, source.file)
    },
  }
  for (const { name, value } of struct(source, entry.value, subject, '.{ .url = "…", .hash = "…" }').entries) {
    if (name === 'url' || name === 'hash' || name === 'path') result[name] = text(source, value, name)
    else if (name === 'zpm') result.spec = text(source, value, name)
    else if (name === 'lazy') result.lazy = lazy(source, value)
  }
  if (result.url !== undefined && result.path !== undefined) {
    throw invalidManifest(source, entry, `${subject} has both .url and .path`, 'Remove one of them')
  }
  if ((result.url ?? result.path ?? result.spec) === undefined) {
    throw invalidManifest(
      source,
      entry,
      `${subject} has no .url, .path or .zpm`,
      'Add one of them, or remove the entry',
    )
  }
  return result
}

function lazy(source: ZonFile, node: Node): boolean {
  if (node.kind === 'identifier' && (node.text === 'true' || node.text === 'false')) return node.text === 'true'
  throw invalidManifest(source, node, '.lazy must be true or false', 'Write `.lazy = true,` or remove the field')
}
