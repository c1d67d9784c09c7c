import { ZpmError } from '../core/index.js'
import type { ZonStruct, ZonValue } from '../manifest/index.js'
import { LOCKFILE_NAME } from './model.js'

export const REGENERATE = `Restore ${LOCKFILE_NAME} from git, or delete it and run \`zpm install\``

export function invalidLockfile(problem: string): ZpmError {
  return new ZpmError('LOCKFILE_INVALID', `${LOCKFILE_NAME} is not valid: ${problem}`, { hint: REGENERATE })
}

/** Typed access to one struct of the lockfile. A field of the wrong type is reported by its path. */
export class Fields {
  private readonly struct: ZonStruct

  constructor(
    value: ZonValue | undefined,
    private readonly path: string,
  ) {
    if (!(value instanceof Map)) throw invalidLockfile(`${path || 'the file'} must be a struct`)
    this.struct = value
  }

  optionalText(key: string): string | undefined {
    const value = this.struct.get(key)
    if (value === undefined || typeof value === 'string') return value
    throw invalidLockfile(`${this.path}.${key} must be a string`)
  }

  text(key: string): string {
    const value = this.optionalText(key)
    if (value === undefined) throw invalidLockfile(`${this.path}.${key} is missing`)
    return value
  }

  flag(key: string): boolean {
    const value = this.struct.get(key) ?? false
    if (typeof value === 'boolean') return value
    throw invalidLockfile(`${this.path}.${key} must be true or false`)
  }

  optional<T>(key: string, decode: (fields: Fields) => T): T | undefined {
    return this.struct.has(key) ? decode(new Fields(this.struct.get(key), `${this.path}.${key}`)) : undefined
  }

  list<T>(key: string, decode: (value: ZonValue, path: string) => T): T[] {
    const value = this.struct.get(key) ?? []
    if (Array.isArray(value)) return value.map((item, index) => decode(item, `${this.path}.${key}[${index}]`))
    if (value instanceof Map && value.size === 0) return []
    throw invalidLockfile(`${this.path}.${key} must be a list`)
  }

  table<T>(key: string, decode: (value: ZonValue, path: string) => T): Map<string, T> {
    const path = `${this.path}.${key}`
    const { struct } = new Fields(this.struct.get(key) ?? new Map(), path)
    return new Map([...struct].map(([name, value]) => [name, decode(value, `${path}.${name}`)]))
  }
}
