import { createHash } from 'node:crypto'
import fs from 'node:fs'
import { badReply } from './faults.js'
import type { ObjectFormat } from './session.js'

export type ObjectType = 'commit' | 'tree' | 'blob' | 'tag'

export interface GitObject {
  id: string
  type: ObjectType
  /** The bytes themselves, or where they start in the scratch file. */
  content: Buffer | number
  size: number
}

/** Holds most packages whole. Many may be fetched at once. */
const MEMORY_BUDGET = 2 * 2 ** 20

/** Git objects, kept in memory and then in a scratch file. Each id is computed from the content, so an object found by id is genuine. */
export class ObjectFile {
  readonly byId = new Map<string, GitObject>()
  readonly idBytes: number
  private descriptor: number | undefined
  private inFile = 0
  private inMemory = 0

  constructor(
    private readonly file: string,
    private readonly format: ObjectFormat,
  ) {
    this.idBytes = format === 'sha256' ? 32 : 20
  }

  add(type: ObjectType, content: Buffer): GitObject {
    const id = createHash(this.format).update(`${type} ${content.length}\0`).update(content).digest('hex')
    const object = { id, type, content: this.keep(content), size: content.length }
    this.byId.set(id, object)
    return object
  }

  require(id: string, type: ObjectType): GitObject {
    const object = this.byId.get(id)
    if (object?.type !== type) throw badReply(`lacks the ${type} ${id}`)
    return object
  }

  read({ content, size }: GitObject): Buffer {
    if (typeof content !== 'number') return content
    const bytes = Buffer.alloc(size)
    if (size > 0) fs.readSync(this.descriptor as number, bytes, 0, size, content)
    return bytes
  }

  close(): void {
    if (this.descriptor !== undefined) fs.closeSync(this.descriptor)
  }

  private keep(content: Buffer): Buffer | number {
    if (this.inMemory + content.length <= MEMORY_BUDGET) {
      this.inMemory += content.length
      return content
    }
    this.descriptor ??= fs.openSync(this.file, 'w+')
    fs.writeFileSync(this.descriptor, content)
    this.inFile += content.length
    return this.inFile - content.length
  }
}
