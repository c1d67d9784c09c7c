import { Document } from './document.js'
import { find, renderField, structsAt, withField, withoutEntries, withoutField } from './edit.js'
import { MANIFEST_FILE } from './manifest.js'
import type { Container, Entry } from './syntax.js'
import type { ZonStruct } from './values.js'

export interface DependencyEntry {
  url?: string | undefined
  hash?: string | undefined
  path?: string | undefined
  lazy?: boolean | undefined
  spec?: string | undefined
}

const DEPENDENCIES = 'dependencies'
const FIELD_ORDER = ['url', 'hash', 'path', 'lazy', 'zpm']
/** Tells a `.dependencies` that goes with its last entry from one that the user wrote. */
const MARKER = '// added by zpm'

/** Adds an entry, or updates one: known fields that are not given go, unknown fields and comments stay. */
export function setDependency(source: Buffer, key: string, entry: DependencyEntry, file = MANIFEST_FILE): Buffer {
  const document = new Document(source, file)
  const path = [DEPENDENCIES, key]
  const values = [entry.url, entry.hash, entry.path, entry.lazy || undefined, entry.spec]
  const fields: ZonStruct = new Map()
  for (const [index, value] of values.entries()) if (value !== undefined) fields.set(FIELD_ORDER[index] ?? '', value)

  const { parent, entry: existing, rest } = find(document, path)
  if (existing?.value.kind === 'struct') return updated(document, path, fields, entry.lazy === false).bytes
  if (existing !== undefined) return withField(document, path, fields).bytes
  const splices = document.insertion(parent, parent.entries.length, [renderField(rest, fields, ` ${MARKER}`)])
  // An empty field that already has the marker must outlive the entry, which going without a comma records.
  const isMarkedEmpty = parent.entries.length === 0 && document.gap(parent, 0).text.trim() === MARKER
  return document.apply(isMarkedEmpty ? splices.map((s) => ({ ...s, text: s.text.slice(0, -1) })) : splices).bytes
}

/** Undoes `setDependency` of a new key byte for byte. Changes nothing if the key is absent. */
export function removeDependency(source: Buffer, key: string, file = MANIFEST_FILE): Buffer {
  const document = new Document(source, file)
  const [root] = structsAt(document, [])
  const blocks = root?.entries.filter(({ name }) => name === DEPENDENCIES) ?? []
  const goesWhole = blocks.length === 1 && blocks.every((block) => wasCreatedFor(document, block, key))
  return withoutField(document, goesWhole ? [DEPENDENCIES] : [DEPENDENCIES, key]).bytes
}

function wasCreatedFor(document: Document, block: Entry, key: string): boolean {
  const struct = block.value
  if (struct.kind !== 'struct' || struct.entries.length !== 1 || struct.entries[0]?.name !== key) return false
  const { hasComma } = struct.entries[0]
  if (hasComma) return document.gap(struct, 0).text.trim() === MARKER && document.gap(struct, 1).text.trim() === ''
  // A struct on one line has no room for the marker.
  return !document.startsLine(block) && !document.spansLines(struct)
}

function updated(original: Document, path: string[], fields: ZonStruct, keepsLazyFalse: boolean): Document {
  const structIn = (document: Document): Container => find(document, path).entry?.value as Container
  let document = original
  for (const [name, value] of fields) {
    const struct = structIn(document)
    if (struct.entries.some((entry) => entry.name === name)) {
      document = withField(document, [...path, name], value)
      continue
    }
    const later = struct.entries.findIndex((entry) => FIELD_ORDER.indexOf(entry.name ?? '') > FIELD_ORDER.indexOf(name))
    const index = later === -1 ? struct.entries.length : later
    document = document.apply(document.insertion(struct, index, [renderField([name], value)]))
  }
  const isUnwanted = ({ name = '', value }: Entry): boolean => {
    if (fields.has(name) || !FIELD_ORDER.includes(name)) return false
    return !(name === 'lazy' && keepsLazyFalse && value.kind === 'identifier' && value.text === 'false')
  }
  return withoutEntries(document, (current) => [structIn(current)], isUnwanted)
}
