import { DEFAULT_LIMITS, hasCode, type Limits, ZpmError } from '../core/index.js'
import { identifierName, parseZon, tokenize, type ZonValue } from '../manifest/index.js'
import { Fields, invalidLockfile, REGENERATE } from './fields.js'
import {
  type ChosenZig,
  LOCKFILE_FORMAT,
  LOCKFILE_NAME,
  type LockedCompiler,
  type LockedEdge,
  type LockedImport,
  type LockedMember,
  type LockedOrigin,
  type LockedOverride,
  type LockedPackage,
  type Lockfile,
} from './model.js'

function decodeEdge(value: ZonValue, path: string): LockedEdge {
  if (typeof value === 'string') return { package: value }
  const fields = new Fields(value, path)
  return {
    package: fields.text('package'),
    spec: fields.optionalText('spec'),
    source: fields.optionalText('source'),
    version: fields.optionalText('version'),
    overridden: fields.flag('overridden'),
    url: fields.optionalText('url'),
    lazy: fields.flag('lazy'),
  }
}

function decodeOrigin(fields: Fields): LockedOrigin {
  return {
    url: fields.optionalText('url'),
    registry: fields.optionalText('registry'),
    version: fields.optionalText('version'),
  }
}

function decodeOverride(value: ZonValue, path: string): LockedOverride {
  const fields = new Fields(value, path)
  return { spec: fields.text('spec'), package: fields.text('package'), ...decodeOrigin(fields) }
}

function decodePackage(value: ZonValue, path: string): LockedPackage {
  const fields = new Fields(value, path)
  return {
    ...decodeOrigin(fields),
    lazy: fields.flag('lazy'),
    dependencies: fields.table('dependencies', decodeEdge),
  }
}

function decodeRow(row: ZonValue, path: string): string[] {
  const tokens = typeof row === 'string' ? tokenize(Buffer.from(row)) : []
  const names = tokens.filter(({ kind }) => kind === 'identifier').map(identifierName)
  if (names.length > 0 && names.length === tokens.length && names.every(isName)) return names
  throw invalidLockfile(`${path} must be names with spaces between them`)
}

const isName = (name: ZonValue): name is string => typeof name === 'string' && name !== '' && !name.includes('\0')

function decodePin(value: ZonValue, path: string): LockedImport {
  if (typeof value === 'string') return { entry: value, names: [], needsFormat3: true }
  const fields = new Fields(value, path)
  const pinned = fields.list('pinned', decodeRow).flat()
  if (pinned.length > 0) return { entry: fields.text('entry'), names: pinned, needsFormat3: true }
  const names = fields.list('names', (name, where) => {
    if (isName(name)) return name
    throw invalidLockfile(`${where} must be a name`)
  })
  return { entry: fields.text('entry'), names }
}

function decodeMember(value: ZonValue, path: string): LockedMember {
  return { autoImports: new Fields(value, path).list('auto_imports', decodePin) }
}

function decodeDigest(digest: ZonValue, path: string): string {
  if (typeof digest === 'string' && /^[0-9a-f]{64}$/.test(digest)) return digest
  throw invalidLockfile(`${path} must be a SHA-256 digest in hex`)
}

function decodeCompiler(fields: Fields): LockedCompiler {
  const sha256 = fields.table('sha256', decodeDigest)
  return { version: fields.text('version'), sha256 }
}

function decodeChosenZig(fields: Fields): ChosenZig {
  const version = fields.text('version')
  if (/^\d+\.\d+\.\d+(-dev\.\d+\+[\da-f]+)?$/.test(version)) return { version, named: fields.optionalText('named') }
  throw invalidLockfile('.chosen_zig.version must be a version of Zig, such as "0.15.2"')
}

function checkFormat(root: ZonValue): void {
  const format = root instanceof Map ? root.get('format') : undefined
  if (typeof format !== 'bigint' || format < 1) throw invalidLockfile('.format must be a number from 1 up')
  if (format > LOCKFILE_FORMAT) {
    const message = `${LOCKFILE_NAME} has format ${format}, from a newer zpm; this one reads up to ${LOCKFILE_FORMAT}`
    throw new ZpmError('LOCKFILE_TOO_NEW', message, { hint: 'Upgrade zpm' })
  }
}

export function parseLockfile(source: Buffer, limits: Limits = DEFAULT_LIMITS, parse = parseZon): Lockfile {
  let root: ZonValue
  try {
    root = parse(source, LOCKFILE_NAME, limits)
  } catch (error) {
    if (!hasCode(error, 'ZON_SYNTAX')) throw error
    const context = { location: error.location, hint: REGENERATE, cause: error }
    throw new ZpmError('LOCKFILE_INVALID', `${LOCKFILE_NAME} is not valid: ${error.message}`, context)
  }
  checkFormat(root)
  const fields = new Fields(root, '')
  return {
    zig: fields.optional('zig', decodeCompiler),
    chosenZig: fields.optional('chosen_zig', decodeChosenZig),
    members: fields.table('members', decodeMember),
    dependencies: fields.table('dependencies', decodeEdge),
    overrides: fields.table('overrides', decodeOverride),
    patches: fields.table('patches', decodeDigest),
    packages: fields.table('packages', decodePackage),
    autoImports: fields.list('auto_imports', decodePin),
  }
}
