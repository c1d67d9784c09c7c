import path from 'node:path'
import { type Container, isContainer } from '../auto-imports/index.js'
import { stringValue } from '../manifest/index.js'
import type { Source } from './source.js'

const nameOfFile = (rootFile: string, file: string): string =>
  path.posix
    .relative(path.posix.dirname(`/${rootFile}`), `/${file}`)
    .replace(/\.zig$/, '')
    .replaceAll('/', '.')

/** Zig names a type by its file, from the folder of the module's root, and then by the declarations around it. */
export class TypeNames {
  readonly root: string
  private readonly files = new Map<string, Container>()
  private readonly fileNames = new Map<string, string>()

  constructor(private readonly source: Source) {
    this.root = nameOfFile(source.rootFile, source.rootFile)
    const rootFiles = new Map([[source.rootFile, source.rootFile]])
    for (const [file, rootFile] of rootFiles) {
      const container = source.aliases.open(file)
      if (!container) continue
      const plain = nameOfFile(rootFile, file)
      const name = plain === this.root && file !== source.rootFile ? `${plain}'` : plain
      this.fileNames.set(file, name)
      if (!this.files.has(name)) this.files.set(name, container)
      const { tokens } = source.outline(container)
      for (const [at, { text }] of tokens.entries()) {
        const operand = text === '@import' ? tokens[at + 2] : undefined
        const target = operand?.kind === 'string' ? stringValue(operand).toString() : ''
        const imported = source.aliases.importedFile(file, target)
        if (imported && !rootFiles.has(imported)) rootFiles.set(imported, target.endsWith('.zig') ? rootFile : imported)
      }
    }
  }

  /** The names of the files, and with a dot after them, how the names of the other types start. */
  own(): string[] {
    const names = [...this.files].flatMap(([file, { declarations }]) => [
      file,
      `${file}_.`,
      ...declarations
        .filter(({ value }) => value.kind === 'container' || value.kind === 'other')
        .map(({ name }) => `${file.replace(/'$/, '')}.${name}.`),
    ])
    return [...new Set(names)].filter((name) => name !== '' && !name.includes('\0'))
  }

  /** Undefined for a container that is no declaration's value. */
  nameOf(container: Container): string | undefined {
    const { parent, file } = container
    if (!parent) return this.fileNames.get(file)
    const outer = this.nameOf(parent)?.replace(/'$/, '')
    const holder = this.source.holderOf(container)?.declaration
    return outer && holder && `${outer}.${holder.name}`
  }

  /** Where a type is declared. For an instance of a generic type, that is what the function returns. */
  containerOf(typeName: string): Container | undefined {
    let plain = typeName
    for (let last = ''; last !== plain; plain = plain.replace(/\([^()]*\)/g, '')) last = plain
    const words = plain.split('.')
    for (let count = words.length; count > 0; count--) {
      const file = words.slice(0, count).join('.')
      for (const start of [this.files.get(file), this.files.get(`${file}'`)]) {
        const found = words.slice(count).reduce((owner, name) => owner && this.declaredIn(owner, name), start)
        if (found) return found
      }
    }
    return undefined
  }

  /** An alias gives no type its name. */
  private declaredIn(owner: Container, name: string): Container | undefined {
    const meaning = this.source.aliases.descend(owner, [name])
    const home = isContainer(meaning) ? meaning.parent : typeof meaning === 'object' ? meaning.scope : undefined
    return home === owner ? this.source.containerOf(meaning) : undefined
  }
}
