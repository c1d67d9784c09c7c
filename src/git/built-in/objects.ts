import { createHash } from 'node:crypto'
import fs from 'node:fs'
import { badReply } from './faults.js'
import type { ObjectFormat } from './session.js'

export type ObjectType = 'commit' | 'tree' | 'blob' | 'tag'

export interface GitObject {
  id: string
  type: ObjectType
  /** Where its content starts in the scratch file. */
  position: number
  size: number
}

/** Git objects, kept in a scratch file. Each id is computed from the content, so an object found by id is genuine. */
export class ObjectFile {
  readonly byId = new Map<string, GitObject>()
  readonly idBytes: number
  private readonly descriptor: number
  private size = 0

  constructor(
    file: string,
    private readonly format: ObjectFormat,
  ) {
    this.idBytes = format === 'sha256' ? 32 : 20
    this.descriptor = fs.openSync(file, 'w+')
  }

  add(type: ObjectType, content: Buffer): GitObject {
    const id = createHash(this.format).update(`${type} ${content.length}\0`).update(content).digest('hex')
    const object = { id, type, position: this.size, size: content.length }
    this.size += content.length
    fs.writeFileSync(this.descriptor, content)
    this.byId.set(id, object)
    return object
  }

  require(id: string, type: ObjectType): GitObject {
    const object = this.byId.get(id)
    if (object?.type !== type) throw badReply(`lacks the ${type} ${id}`)
    return object
  }

  read({ position, size }: GitObject): Buffer {
    const content = Buffer.alloc(size)
    if (size > 0) fs.readSync(this.descriptor, content, 0, size, position)
    return content
  }

  close(): void {
    fs.closeSync(this.descriptor)
  }
}
