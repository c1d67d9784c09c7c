import { ZonDocument } from './document.js'
import { find, renderField, structsAt, withField, withoutEntries, withoutField } from './edit.js'
import { MANIFEST_FILE } from './manifest.js'
import type { Container, ContainerEntry } from './syntax.js'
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
/** Marks a `.dependencies` field that zpm created, and so removes again with its last entry. */
const ADDED_BY_ZPM = '// added by zpm'

/** Adds an entry, or updates one: known fields that are not given are removed, unknown fields and comments stay. */
export function setDependency(source: Buffer, key: string, entry: DependencyEntry, file = MANIFEST_FILE): Buffer {
  const document = new ZonDocument(source, file)
  const path = [DEPENDENCIES, key]
  const values = [entry.url, entry.hash, entry.path, entry.lazy || undefined, entry.spec]
  const fields: ZonStruct = new Map()
  for (const [index, value] of values.entries()) if (value !== undefined) fields.set(FIELD_ORDER[index] ?? '', value)

  const { parent, entry: existing, rest } = find(document, path)
  if (existing?.value.kind === 'struct') return updated(document, path, fields, entry.lazy === false).bytes
  if (existing !== undefined) return withField(document, path, fields).bytes
  const splices = document.insertion(parent, parent.entries.length, [renderField(rest, fields, ` ${ADDED_BY_ZPM}`)])
  // If the field was already marked and empty, removal must keep it. Leaving out the entry's comma records that.
  const isMarkedEmpty = parent.entries.length === 0 && document.gap(parent, 0).text.trim() === ADDED_BY_ZPM
  return document.apply(isMarkedEmpty ? splices.map((s) => ({ ...s, text: s.text.slice(0, -1) })) : splices).bytes
}

/** Undoes `setDependency` of a new key byte for byte. Changes nothing if the key is absent. */
export function removeDependency(source: Buffer, key: string, file = MANIFEST_FILE): Buffer {
  const document = new ZonDocument(source, file)
  const [root] = structsAt(document, [])
  const blocks = root?.entries.filter(({ name }) => name === DEPENDENCIES) ?? []
  const goesWhole = blocks.length === 1 && blocks.every((block) => wasCreatedFor(document, block, key))
  return withoutField(document, goesWhole ? [DEPENDENCIES] : [DEPENDENCIES, key]).bytes
}

function wasCreatedFor(document: ZonDocument, block: ContainerEntry, key: string): boolean {
  const struct = block.value
  if (struct.kind !== 'struct' || struct.entries.length !== 1 || struct.entries[0]?.name !== key) return false
  const { hasComma } = struct.entries[0]
  if (hasComma)
    return document.gap(struct, 0).text.trim() === ADDED_BY_ZPM && document.gap(struct, 1).text.trim() === ''
  // A struct on one line has no room for the marker.
  return !document.startsLine(block) && !document.spansLines(struct)
}

function updated(original: ZonDocument, path: string[], fields: ZonStruct, keepsLazyFalse: boolean): ZonDocument {
  const structIn = (document: ZonDocument): Container => find(document, path).entry?.value as Container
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
  const isUnwanted = ({ name = '', value }: ContainerEntry): boolean => {
    if (fields.has(name) || !FIELD_ORDER.includes(name)) return false
    return !(name === 'lazy' && keepsLazyFalse && value.kind === 'identifier' && value.text === 'false')
  }
  return withoutEntries(document, (current) => [structIn(current)], isUnwanted)
}
